"""Generalised least squares and prediction for any covariance matrix, such as one with gradients in it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

_BLOCK_ENTRIES = 2**18


def blocks(n_rows: int, n_observations: int) -> list[slice]:
    """Of new rows, so that their covariances with the observations take little memory."""
    size = max(_BLOCK_ENTRIES // n_observations, 32)
    return [slice(start, start + size) for start in range(0, n_rows, size)]


class Conditioned:
    """A process with covariance K = L Lᵀ and trend basis F, given observations y.

    Raises ``LinAlgError`` where K is not numerically positive definite.
    """

    def __init__(self, K: NDArray, F: NDArray, y: NDArray) -> None:
        self.L, failed = lapack.dpotrf(K, lower=1)
        if failed:
            raise np.linalg.LinAlgError("The covariance matrix is not positive definite.")
        whitened = blas.dtrsm(1.0, self.L, np.column_stack([F, y]), lower=1)
        self.Q, G = np.linalg.qr(whitened[:, :-1])
        self.inverse_G = np.linalg.inv(G)
        projection = whitened[:, -1] @ self.Q
        residual = whitened[:, -1] - self.Q @ projection
        self.coefficients = self.inverse_G @ projection
        self.weights = blas.dtrsv(self.L, residual, lower=1, trans=1)
        self.freedom, self.squares = len(y) - F.shape[1], float(residual @ residual)
        self.half_log_determinant = float(np.log(self.L.diagonal()).sum() + np.log(abs(G.diagonal())).sum())

    @property
    def cost(self) -> float:
        """The negative restricted log-likelihood, less a constant."""
        return 0.5 * self.squares + self.half_log_determinant

    @property
    def variance(self) -> float:
        """The likeliest multiple of K."""
        return max(self.squares / max(self.freedom, 1), 1e-300)

    @property
    def profiled_cost(self) -> float:
        """The cost at that multiple."""
        return float(0.5 * self.freedom * np.log(self.variance) + self.half_log_determinant)

    @cached_property
    def precision(self) -> NDArray:
        """P = K⁻¹ − K⁻¹F (FᵀK⁻¹F)⁻¹ FᵀK⁻¹. Left-out observations I have residuals P_II⁻¹ weights_I."""
        lower = lapack.dpotri(self.L, lower=1)[0]
        trend = blas.dtrsm(1.0, self.L, self.Q, lower=1, trans_a=1)
        return lower + np.tril(lower, -1).T - trend @ trend.T

    def mean(self, cross: NDArray, F: NDArray) -> NDArray:
        """At new rows, from their covariances with the observations, (n_rows, n), and their trend basis."""
        return cross @ self.weights + F @ self.coefficients

    def influence(self, cross: NDArray, F: NDArray) -> NDArray:
        """The derivatives of those means by the observations, (n_rows, n)."""
        trend = blas.dtrsm(1.0, self.L, self.Q, lower=1, trans_a=1)
        return cross @ self.precision + F @ self.inverse_G @ trend.T

    def remaining(self, prior: NDArray, cross: NDArray, F: NDArray) -> NDArray:
        """What the observations leave of the new rows' ``prior`` variances, or of their covariance matrix."""
        v = blas.dtrsm(1.0, self.L, cross.T, lower=1).T
        u = v @ self.Q - F @ self.inverse_G
        if prior.ndim == 2:
            return prior - v @ v.T + u @ u.T
        return np.maximum(prior - (v * v).sum(axis=1) + (u * u).sum(axis=1), 0)

"""The restricted likelihood of a correlation's parameters, with the trend and the variance profiled out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from .correlations import Correlation


@dataclass(frozen=True)
class Solution:
    """Generalised least squares at one set of parameters, with K = R + nugget I = L Lᵀ and L⁻¹F = Q G."""

    parameters: NDArray  # ln of each length scale, then ln of the nugget
    Z: NDArray  # rows over length scales
    R: NDArray
    L: NDArray
    Q: NDArray
    G: NDArray
    projection: NDArray  # Qᵀ L⁻¹ y
    residual: NDArray  # L⁻¹ (y − F β)
    variance: float
    cost: float  # the negative log-likelihood, less a constant

    @property
    def nugget(self) -> float:
        return float(np.exp(self.parameters[-1]))

    def weights(self) -> NDArray:
        """K⁻¹ (y − F β)."""
        return blas.dtrsv(self.L, self.residual, lower=1, trans=1)

    def precision(self) -> NDArray:
        """P = K⁻¹ − K⁻¹F (FᵀK⁻¹F)⁻¹ FᵀK⁻¹."""
        lower, _ = lapack.dpotri(self.L, lower=1)
        trend = blas.dtrsm(1.0, self.L, self.Q, lower=1, trans_a=1)
        lower = blas.dsyrk(-1.0, trend, beta=1.0, c=lower, lower=1, overwrite_c=1)
        P = lower.T + lower
        P.flat[:: len(P) + 1] *= 0.5
        return P


class Likelihood:
    """The fit of outputs ``y`` at rows ``X`` with trend basis ``F``."""

    def __init__(self, correlation: Correlation, X: NDArray, F: NDArray, y: NDArray):
        self.correlation, self.X, self.y = correlation, X, y
        self.n_terms = F.shape[1]
        self.freedom = len(y) - self.n_terms
        self._columns = np.asfortranarray(np.column_stack([F, y]))

    def solve(self, parameters: NDArray) -> Solution | None:
        """None where K is not numerically positive definite."""
        Z = self.X * np.exp(-parameters[:-1])
        R = self.correlation(Z, Z)
        K = R.copy()
        K.flat[:: len(K) + 1] += np.exp(parameters[-1])
        L, failed = lapack.dpotrf(K.T, lower=1, overwrite_a=1)
        if failed:
            return None
        whitened = blas.dtrsm(1.0, L, self._columns, lower=1)
        packed, reflectors, _, _ = lapack.dgeqrf(whitened[:, :-1])
        Q, _, _ = lapack.dorgqr(packed, reflectors)
        G = packed[: self.n_terms]  # only its upper triangle is read
        projection = whitened[:, -1] @ Q
        residual = whitened[:, -1] - Q @ projection
        variance = max(residual @ residual / max(self.freedom, 1), 1e-300)
        cost = (
            0.5 * self.freedom * np.log(variance)
            + np.log(L.diagonal()).sum()
            + np.log(abs(G.diagonal())).sum()
        )
        return Solution(parameters, Z, R, L, Q, G, projection, residual, variance, cost)

    def derivatives(self, solution: Solution) -> tuple[NDArray, NDArray]:
        """The cost's gradient, and the average-information estimate of its Hessian."""
        P, weights, variance = solution.precision(), solution.weights(), solution.variance
        traces, products = self.correlation.scale_derivatives(solution.Z, solution.R, P, weights)
        traces = np.append(traces, solution.nugget * P.trace())
        products = np.column_stack([products, solution.nugget * weights])
        fit = weights @ products / variance
        whitened = blas.dtrsm(1.0, solution.L, products, lower=1)
        whitened -= solution.Q @ (solution.Q.T @ whitened)
        information = whitened.T @ whitened / variance - np.outer(fit, fit) / self.freedom
        return 0.5 * (traces - fit), 0.5 * information

"""One output's Gaussian process, conditioned on its training rows, in scaled units."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from .likelihood import Likelihood, Solution
from .regressions import Trend

_BLOCK_ENTRIES = 2**15  # a block of correlations stays in the processor's cache


class Process:
    """The best linear unbiased predictor and its error.

    With K = L Lᵀ, L⁻¹F = Q G, correlations r and trend terms f at a new row:
    mean = fᵀβ + rᵀK⁻¹(y − Fβ), and variance = σ² (1 + nugget − |v|² + |u|²),
    where v = L⁻¹r and u = Qᵀv − G⁻ᵀf is the share of the trend's uncertainty.
    """

    def __init__(self, likelihood: Likelihood, solution: Solution, trend: Trend):
        self.correlation, self.trend, self.Z = likelihood.correlation, trend, solution.Z
        self.length_scale, self.nugget = np.exp(solution.parameters[:-1]), solution.nugget
        self.weights = solution.weights()
        self.coefficients = blas.dtrsv(solution.G, solution.projection)
        self.Q = solution.Q
        self.inverse_L = lapack.dtrtri(solution.L, lower=1)[0]
        self.inverse_G = np.triu(lapack.dtrtri(solution.G)[0])
        self.variance = solution.variance

        # Dubrule (1983): leaving row i out gives the residual w_i / P_ii, with variance σ² / P_ii.
        root = self.inverse_L - self.Q @ (self.Q.T @ self.inverse_L)
        precision = np.einsum("ij,ij->j", root, root)
        needed_by_trend = precision <= 1e-20 * np.einsum("ij,ij->j", self.inverse_L, self.inverse_L)
        self.loo_precision = np.where(needed_by_trend, np.nan, precision)
        self.loo_residuals = self.weights / self.loo_precision

    def predict(self, X: NDArray, with_variance: bool) -> tuple[NDArray, NDArray]:
        """The mean and the variance at each row; the variance is empty unless asked for."""
        mean, variance = np.empty(len(X)), np.empty(len(X) if with_variance else 0)
        correlate = self.correlation.against(self.Z)
        for block in self._blocks(len(X), 256 if with_variance else 32):
            R, F = correlate(X[block] / self.length_scale), self.trend.basis(X[block])
            mean[block] = self.weights @ R + F @ self.coefficients
            if with_variance:
                variance[block] = self._variance(*self._whiten(R, F))
        return mean, variance

    def covariance(self, X: NDArray) -> NDArray:
        Z = X / self.length_scale
        v, u = self._whiten(self.correlation.against(self.Z)(Z), self.trend.basis(X))
        covariance = self.correlation(Z, Z)
        covariance -= v @ v.T
        covariance += u @ u.T
        covariance *= self.variance
        np.fill_diagonal(covariance, self.predict(X, True)[1])
        return covariance

    def gradient(self, X: NDArray) -> NDArray:
        gradient = self.trend.gradient(X, self.coefficients)
        for block in self._blocks(len(X), 32):
            Z = X[block] / self.length_scale
            for k, slope in enumerate(self.correlation.slopes(Z, self.Z, self.correlation(Z, self.Z))):
                gradient[block, k] += slope @ self.weights / self.length_scale[k]
        return gradient

    def _blocks(self, n_rows: int, least: int) -> Iterator[slice]:
        size = max(_BLOCK_ENTRIES // len(self.Z), least)
        return (slice(start, start + size) for start in range(0, n_rows, size))

    def _whiten(self, R: NDArray, F: NDArray) -> tuple[NDArray, NDArray]:
        """v and u, one row for each column of R, which is overwritten."""
        v = blas.dtrmm(1.0, self.inverse_L, R.T, side=1, lower=1, trans_a=1, overwrite_b=1)
        return v, v @ self.Q - F @ self.inverse_G

    def _variance(self, v: NDArray, u: NDArray) -> NDArray:
        unexplained = 1 - np.einsum("ij,ij->i", v, v) + np.einsum("ij,ij->i", u, u)
        return self.variance * (np.maximum(unexplained, 0) + self.nugget)

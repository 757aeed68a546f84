"""Kriging of values and gradients together, in scaled units.

The observations are each row's value, then each row's slope along the first column, and so on. Slopes are
multiplied by the length scales, which gives the matrix an even diagonal.

References
----------
Morris, Mitchell and Ylvisaker (1993), Bayesian design and analysis of computer experiments: use of derivatives
in surface prediction, Technometrics 35.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from .conditioning import Conditioned, blocks
from .correlations import Smooth
from .regressions import Trend

# Above rounding error in the matrix, so that the likelihood stays smooth; and all noise.
NUGGET_BOUNDS = (1e-13, 1e3)
# A multiple of √d for the length scales, and the nuggets of values and slopes: for smooth, wavy and rough outputs.
_STARTS = ((2.0, 1e-9, 1e-7), (0.4, 1e-8, 1e-4), (1.0, 1e-4, 1e-1))
_GOOD_FIT = 0.02  # a leave-one-out error, over the outputs' deviation, that needs no further start
_MAX_ITER = 60
_WIDENING = 1.5  # of the textbook standard deviation, which takes the fitted correlation for the truth


@dataclass(frozen=True)
class GradientLikelihood:
    """``observed`` has shape (1 + d, n), with NaN for a missing slope. ``shares`` scale each row's nuggets.

    Parameters are the logarithms of the length scales, of the values' nugget and of the slopes'.
    """

    correlation: Smooth
    trend: Trend
    X: NDArray
    observed: NDArray
    shares: NDArray
    known: NDArray  # added to each value's nugget

    @cached_property
    def present(self) -> NDArray:
        return np.flatnonzero(~np.isnan(self.observed))

    @cached_property
    def _basis(self) -> NDArray:
        terms = np.eye(len(self.trend.terms))
        slopes = np.stack([self.trend.gradient(self.X, one).T for one in terms], axis=-1)
        return np.concatenate([self.trend.basis(self.X)[None], slopes])

    def solve(self, parameters: NDArray) -> Conditioned:
        (n, d), scales = self.X.shape, np.exp(parameters[:-2])
        gaps, (R, g, h, _) = self._pairs(scales)
        K = np.empty((d + 1, n, d + 1, n))
        K[0, :, 0], K[1:, :, 0] = R, -g * gaps
        K[0, :, 1:] = (g * gaps).transpose(1, 0, 2)
        K[1:, :, 1:] = -(h * gaps)[:, :, None] * gaps.transpose(1, 0, 2)
        K[range(1, d + 1), :, range(1, d + 1)] += g
        K = K.reshape(n * (d + 1), -1)
        nuggets = np.outer(np.exp(parameters[[-2] + [-1] * d]), self.shares)
        nuggets[0] += self.known
        K.flat[:: len(K) + 1] += nuggets.ravel()
        units, keep = np.r_[1, scales][:, None], self.present
        F = (self._basis * units[..., None]).reshape(len(K), -1)
        K = K if len(keep) == len(K) else K[np.ix_(keep, keep)]
        return Conditioned(K, F[keep], (self.observed * units).ravel()[keep])

    def cost(self, parameters: NDArray) -> tuple[float, NDArray]:
        """The negative restricted log-likelihood of the unscaled observations, and its gradient."""
        try:
            fit = self.solve(parameters)
        except np.linalg.LinAlgError:
            return 1e10, np.zeros(len(parameters))
        (n, d), keep = self.X.shape, self.present
        gaps, (_, g, h, q) = self._pairs(np.exp(parameters[:-2]))
        # The cost changes by half the sum of W times the change in the matrix.
        W = fit.precision - np.outer(fit.weights, fit.weights / fit.variance)
        if len(keep) < self.observed.size:
            W, part = np.zeros((self.observed.size,) * 2), W
            W[np.ix_(keep, keep)] = part
        by_nugget = W.diagonal().reshape(d + 1, n) @ self.shares
        W = W.reshape(d + 1, n, d + 1, n)
        mixed, alike = W[0, :, 1:].transpose(1, 0, 2) * gaps, np.einsum("iaib->iab", W[1:, :, 1:])
        across = np.einsum("iajb,jab->iab", W[1:, :, 1:], gaps) * gaps
        radial = g * W[0, :, 0] + h * (2 * mixed + alike).sum(axis=0) - q * across.sum(axis=0)
        by_scale = (gaps**2 * radial / 2 - g * (2 * mixed + alike) + 2 * h * across).sum(axis=(1, 2))
        nuggets = np.exp(parameters[-2:])
        by_scale -= nuggets[1] * by_nugget[1:]
        jacobian = (~np.isnan(self.observed[1:])).sum(axis=1) @ parameters[:-2]
        gradient = np.r_[by_scale, 0.5 * nuggets * [by_nugget[0], by_nugget[1:].sum()]]
        return fit.profiled_cost - jacobian, gradient

    def left_out(self, fit: Conditioned) -> tuple[NDArray, NDArray]:
        """Each value less its prediction without that row's value and slopes, and the variance of that."""
        n = len(self.X)
        residuals, variances = np.empty((2, n))
        for row in range(n):
            own = np.flatnonzero(self.present % n == row)
            covariance = np.linalg.pinv(fit.precision[np.ix_(own, own)], hermitian=True)[0]
            residuals[row], variances[row] = covariance @ fit.weights[own], abs(covariance[0]) * fit.variance
        return residuals, variances

    def search(self, bounds: NDArray) -> tuple[NDArray, float]:
        """The likeliest parameters within bounds of shape (d + 2, 2), and the calibration of the deviation."""
        d, optima = self.X.shape[1], []
        for multiple, *nuggets in _STARTS:
            best = np.log([*[multiple * np.sqrt(d)] * d, *nuggets]).clip(*bounds.T)
            if (bounds[:, 0] < bounds[:, 1]).any():
                options = {"maxiter": _MAX_ITER, "ftol": 1e-5, "maxls": 8}
                best = minimize(
                    self.cost, best, jac=True, method="L-BFGS-B", bounds=bounds, options=options
                ).x
            optima.append((self.cost(best)[0], best))
            best, fit = self.solve_with_enough_nugget(min(optima, key=lambda one: one[0])[1])
            residuals, variances = self.left_out(fit)
            if np.sqrt(np.mean(residuals**2)) < _GOOD_FIT:
                break
        return best, _WIDENING * max(1.0, float(np.sqrt(np.mean(residuals**2 / (variances + 1e-300)))))

    def solve_with_enough_nugget(self, parameters: NDArray) -> tuple[NDArray, Conditioned]:
        for least in np.log([1e-300, 1e-13, 1e-11, 1e-9]):
            try:
                raised = np.r_[parameters[:-2], np.maximum(parameters[-2:], least)]
                return raised, self.solve(raised)
            except np.linalg.LinAlgError:
                continue
        raise ValueError("The values and gradients do not give a positive definite matrix.")

    def _pairs(self, scales: NDArray) -> tuple[NDArray, tuple[NDArray, ...]]:
        Z = (self.X / scales).T
        gaps = Z[:, :, None] - Z[:, None]
        return gaps, self.correlation.decays(np.sqrt((gaps**2).sum(axis=0)))


class GradientProcess:
    """As `Process`, conditioned on slopes too."""

    def __init__(self, likelihood: GradientLikelihood, parameters: NDArray, std_factor: float) -> None:
        parameters, self.fit = likelihood.solve_with_enough_nugget(parameters)
        self.correlation, self.trend, self.present = (
            likelihood.correlation,
            likelihood.trend,
            likelihood.present,
        )
        self.length_scale, self.std_factor = np.exp(parameters[:-2]), std_factor
        self.nugget = float(np.exp(parameters[-2]) + np.median(likelihood.known))
        self.Z, self.variance = likelihood.X / self.length_scale, self.fit.variance
        self.weights = np.zeros(likelihood.observed.shape)
        self.weights.flat[self.present] = self.fit.weights
        self.loo_residuals = likelihood.left_out(self.fit)[0]
        del self.fit.precision  # as large as the matrix, and no longer needed

    def predict(self, X: NDArray, with_variance: bool) -> tuple[NDArray, NDArray]:
        mean, variance = np.empty(len(X)), np.empty(len(X) if with_variance else 0)
        for block in blocks(len(X), self.weights.size):
            Z, F = X[block] / self.length_scale, self.trend.basis(X[block])
            R, g, _, along = self._terms(Z)
            mean[block] = R @ self.weights[0] + (g * along).sum(axis=1) + F @ self.fit.coefficients
            if with_variance:
                left = self.fit.remaining(np.ones(len(Z)), self._cross(Z, R, g), F)
                variance[block] = self.variance * (self.std_factor**2 * left + self.nugget)
        return mean, variance

    def covariance(self, X: NDArray) -> NDArray:
        Z = X / self.length_scale
        cross = self._cross(Z, *self._terms(Z)[:2])
        covariance = self.fit.remaining(self.correlation(Z, Z), cross, self.trend.basis(X))
        covariance *= self.variance * self.std_factor**2
        np.fill_diagonal(covariance, self.predict(X, True)[1])
        return covariance

    def gradient(self, X: NDArray) -> NDArray:
        gradient = self.trend.gradient(X, self.fit.coefficients)
        for block in blocks(len(X), len(self.Z)):
            Z = X[block] / self.length_scale
            _, g, h, along = self._terms(Z)
            pull = g * self.weights[0] + h * along
            slopes = pull @ self.Z - pull.sum(axis=1)[:, None] * Z + g @ self.weights[1:].T
            gradient[block] += slopes / self.length_scale
        return gradient

    def _terms(self, Z: NDArray) -> tuple[NDArray, ...]:
        """For each new row and training row: ρ, two decays, and the slopes' weights times the gap."""
        R, g, h, _ = self.correlation.decays(cdist(Z, self.Z))
        return R, g, h, Z @ self.weights[1:] - (self.Z.T * self.weights[1:]).sum(axis=0)

    def _cross(self, Z: NDArray, R: NDArray, g: NDArray) -> NDArray:
        slopes = g[:, None] * (Z[:, :, None] - self.Z.T)
        return np.hstack([R, slopes.reshape(len(Z), -1)])[:, self.present]

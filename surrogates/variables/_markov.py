"""The restricted likelihood of readings along lines, with exponential correlation and white noise.

Along a line that correlation is Markov, so its inverse is tridiagonal and one evaluation takes time in proportion
to the number of readings, however they are spaced.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize import minimize_scalar

# The noise's variance over the field's. With more, a field of short scale could not be told from noise.
_LEAST_NOISE, _MOST_NOISE = 1e-4, 2.0


class Trial(NamedTuple):
    """The best trend and variance at one scale and share of noise. `deviance` is −2 ln L."""

    deviance: float
    scale: float
    noise: float
    variance: float
    coefficients: np.ndarray
    covariance: np.ndarray


class MarkovLikelihood:
    """`steps` are the distances between neighbours, and infinite between two soundings."""

    def __init__(self, steps: np.ndarray, basis: np.ndarray, values: np.ndarray) -> None:
        self.steps, self.columns = steps, np.column_stack([basis, values])
        self.freedom = len(values) - basis.shape[1]
        self.trials: list[Trial] = []

    def profile(self, log_scale: float) -> Trial:
        """With the likeliest noise."""
        scale = float(np.exp(log_scale))
        found = minimize_scalar(
            lambda log_noise: self.trial(scale, np.exp(log_noise)).deviance,
            bounds=np.log([_LEAST_NOISE, _MOST_NOISE]),
            method="bounded",
            options={"xatol": 0.05},
        )
        return min(self.trial(scale, 0.0), self.trial(scale, np.exp(found.x)), key=lambda at: at.deviance)

    def trial(self, scale: float, noise: float) -> Trial:
        rho, fresh = np.exp(-2 * self.steps / scale), -np.expm1(-4 * self.steps / scale)
        # With Q the inverse of the correlation, that of the readings' covariance is (I + noise Q)⁻¹ Q.
        diagonal, beside = np.r_[1, 1 / fresh] + np.r_[rho**2 / fresh, 0], -rho / fresh
        factor = cholesky_banded(
            np.array([np.r_[0, noise * beside], 1 + noise * diagonal]), check_finite=False
        )
        smoothed = cho_solve_banded((factor, False), self.columns, check_finite=False)

        def whitened(columns: np.ndarray) -> np.ndarray:
            return np.vstack(
                [columns[:1], (columns[1:] - rho[:, None] * columns[:-1]) / np.sqrt(fresh)[:, None]]
            )

        products = whitened(self.columns).T @ whitened(smoothed)
        inverse = np.linalg.inv(products[:-1, :-1])
        coefficients = inverse @ products[:-1, -1]
        variance = max(products[-1, -1] - products[-1, :-1] @ coefficients, 1e-300) / self.freedom
        volume = np.log(fresh).sum() + 2 * np.log(factor[1]).sum() - np.linalg.slogdet(inverse)[1]
        deviance = self.freedom * np.log(variance) + volume
        self.trials.append(Trial(deviance, scale, float(noise), variance, coefficients, variance * inverse))
        return self.trials[-1]

    def smoothness(self, trial: Trial) -> float:
        """How far the readings are smoother than the model: a standard normal score if they are not."""
        residuals = self.columns[:, -1] - self.columns[:, :-1] @ trial.coefficients
        rho, fresh = np.exp(-2 * self.steps / trial.scale), -np.expm1(-4 * self.steps / trial.scale)
        shocks = ((residuals[1:] - rho * residuals[:-1]) / np.sqrt(fresh))[np.isfinite(self.steps)]
        return float(shocks[1:] @ shocks[:-1] / (shocks @ shocks) * np.sqrt(len(shocks)))

"""y = the least over the modes k of low_k(x) corrected by a process of its own. The method is our own.

The correction is a factor where all values are positive, and otherwise a sum. It is a constant and a plane that
all modes share, and for each mode a constant, a plane and a Matérn departure. Priors on those let a mode that
governs few rows, or none, borrow from the others.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import ndtr

from ..algebra.conditioning import Conditioned, blocks
from ..algebra.correlations import CORRELATIONS

# Prior medians, over the corrections' scatter: the deviations of a mode's constant, the shared plane, a mode's
# plane, its departure and the noise. Then the departure's length scale, over √d. Each is vague by a factor of e^1.5.
_TYPICAL, _VAGUENESS = np.log([1.0, 0.3, 0.5, 0.3, 0.02, 2.0]), 1.5
_MOST_ROUNDS = 8
_WIDENING = 1.5  # of the standard deviation, which takes the fitted parameters for the truth
_TINY = 1e-12


@dataclass(frozen=True)
class ModeChoice:
    """The six parameters, and the mode that governs each training row."""

    parameters: NDArray
    modes: NDArray


class ModeCorrection:
    """``Z`` are scaled rows, and ``low`` has a column for each mode."""

    def __init__(self, Z: NDArray, y: NDArray, low: NDArray) -> None:
        self.is_factor = bool(y.min() > 0 and low.min() > 0)
        self.Z, self.low = Z / np.sqrt(max(Z.shape[1], 1)), self._additive(low)
        self.target = self._additive(y)
        self.scatter = max(
            float(np.std(self.target - self.low.min(axis=1))), 1e-9 * np.std(self.target), _TINY
        )

    def choose(self) -> ModeChoice:
        """Alternate between the parameters and the modes: a row's may differ from the cheap model's."""
        modes, at = self.low.argmin(axis=1), _TYPICAL
        for _ in range(_MOST_ROUNDS):
            bounds = np.column_stack([_TYPICAL - 7, _TYPICAL + 4])
            at = minimize(
                self._cost, at, (modes,), "L-BFGS-B", bounds=bounds, options={"ftol": 1e-4, "eps": 1e-4}
            ).x
            if (moved := self._reassigned(at, modes)) is modes:
                break
            modes = moved
        return ModeChoice(np.exp(at), modes)

    def condition(self, choice: ModeChoice) -> None:
        self.choice, self.fit = choice, self._conditioned(choice.parameters, choice.modes)

    def predict(self, Z: NDArray, low: NDArray, spread: str | None) -> tuple[NDArray, NDArray]:
        """The least corrected mode, and the "variance" or the "covariance" if ``spread`` names one."""
        Z, low = Z / np.sqrt(max(Z.shape[1], 1)), self._additive(low)
        parts = [self._each_mode(Z[at], low[at], bool(spread)) for at in blocks(len(Z), len(self.Z))]
        means, variances = (np.vstack(one) for one in zip(*parts, strict=True))
        modes, least = means.argmin(axis=1), means.min(axis=1)
        mean = np.exp(least) if self.is_factor else least
        if not spread:
            return mean, np.empty(0)
        # A mode that is not the least may yet be: add the mean square of the amount by which it undercuts.
        std, own = np.sqrt(variances), np.arange(low.shape[1]) == modes[:, None]
        t = ((least[:, None] - means) / std).clip(-40)
        undercut = ((1 + t * t) * ndtr(t) + t * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)).clip(0)
        variance = (variances * np.where(own, 1, undercut)).sum(axis=1)
        unit = mean if self.is_factor else np.ones(len(Z))
        if spread == "variance":
            return mean, variance * unit**2
        parameters, trained = self.choice.parameters, self.choice.modes
        prior = _covariance(parameters, Z, modes[:, None] == modes, Z)
        cross = _covariance(parameters, Z, modes[:, None] == trained, self.Z)
        covariance = (_WIDENING * self.scatter) ** 2 * self.fit.remaining(prior, cross, np.ones((len(Z), 1)))
        np.fill_diagonal(covariance, variance)
        return mean, covariance * np.outer(unit, unit)

    def _additive(self, values: NDArray) -> NDArray:
        return np.log(np.maximum(values, 1e-300)) if self.is_factor else values

    def _conditioned(self, parameters: NDArray, modes: NDArray) -> Conditioned:
        K = _covariance(parameters, self.Z, modes[:, None] == modes, self.Z)
        K.flat[:: len(K) + 1] += parameters[4] ** 2 + 1e-11 * K.diagonal()
        corrections = self.target - self.low[np.arange(len(K)), modes]
        return Conditioned(K, np.ones((len(K), 1)), corrections / self.scatter)

    def _cost(self, at: NDArray, modes: NDArray) -> float:
        return self._conditioned(np.exp(at), modes).cost + 0.5 * np.sum((at - _TYPICAL) ** 2) / _VAGUENESS**2

    def _reassigned(self, at: NDArray, modes: NDArray) -> NDArray:
        """Give each row the mode that is least when it is predicted from the other rows, if that fits better."""
        parameters, cost = np.exp(at), self._cost(at, modes)
        fit, rows = self._conditioned(parameters, modes), np.arange(len(modes))
        P, left_out = fit.precision, np.empty(self.low.shape)
        for mode in range(self.low.shape[1]):
            cross = _covariance(parameters, self.Z, modes == mode, self.Z)
            # Leaving a row out moves each prediction by the row's residual times its influence there.
            influence = fit.influence(cross, np.ones((len(rows), 1))).diagonal()
            shift = influence * fit.weights / np.maximum(P.diagonal(), 1e-300)
            left_out[:, mode] = fit.mean(cross, np.ones((len(rows), 1))) - shift
        likeliest = (self.low + self.scatter * left_out).argmin(axis=1)
        for row in np.flatnonzero(likeliest != modes):
            trial = np.where(rows == row, likeliest, modes)
            if (trial_cost := self._cost(at, trial)) < cost:
                modes, cost = trial, trial_cost
        return modes

    def _each_mode(self, Z: NDArray, low: NDArray, with_variance: bool) -> tuple[NDArray, NDArray]:
        parameters, ones = self.choice.parameters, np.ones((len(Z), 1))
        shared, own = _parts(parameters, Z, self.Z)
        squares = parameters**2
        prior = squares[[0, 3, 4]].sum() + squares[1:3].sum() * (Z * Z).sum(axis=1)
        means, variances = low.copy(), np.zeros(low.shape)
        for mode in range(low.shape[1]):
            cross = shared + own * (self.choice.modes == mode)
            means[:, mode] += self.scatter * self.fit.mean(cross, ones)
            if with_variance:
                variances[:, mode] = np.maximum(self.fit.remaining(prior, cross, ones), squares[4])
        return means, (_WIDENING * self.scatter) ** 2 * variances


def _parts(parameters: NDArray, A: NDArray, B: NDArray) -> tuple[NDArray, NDArray]:
    """The covariance that all modes share, and what two rows of one mode add to it."""
    constant, shared, plane, departure, _, scale = parameters
    products, correlation = A @ B.T, CORRELATIONS["matern52"](A / scale, B / scale)
    return shared**2 * products, constant**2 + plane**2 * products + departure**2 * correlation


def _covariance(parameters: NDArray, A: NDArray, same_mode: NDArray, B: NDArray) -> NDArray:
    shared, own = _parts(parameters, A, B)
    return shared + same_mode * own

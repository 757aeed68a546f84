"""Damped Newton steps to a local optimum of the likelihood, within bounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from .likelihood import Likelihood, Solution

SAME_OPTIMUM = 0.2  # in the logarithm of a parameter
_MAX_STEP = 1.5  # likewise
_MAX_RETRIES = 4


@dataclass(frozen=True)
class Descent:
    """``lower`` and ``upper`` bound the parameters. It stops early on reaching a ``visited`` solution.

    ``pooling`` is the precision of a normal prior on the logarithms of the length scales about their mean.
    """

    likelihood: Likelihood
    lower: NDArray
    upper: NDArray
    pooling: float
    max_iter: int
    visited: Sequence[Solution] = ()

    def run(self, solution: Solution) -> tuple[Solution, NDArray]:
        """The optimum, and the likelihood's information matrix at or next to it."""
        damping = 1.0
        for _ in range(self.max_iter):
            gradient, information = self.likelihood.derivatives(solution)
            gradient += self._prior @ solution.parameters
            trial, damping = self._step(solution, gradient, information + self._prior, damping)
            if trial is None:
                break
            gain, solution = self._cost(solution) - self._cost(trial), trial
            if gain < self._tol or self._was_visited(solution):
                break
        return solution, information

    @property
    def _tol(self) -> float:
        """In log-likelihood."""
        return max(0.03, 1e-3 * self.likelihood.freedom)

    @cached_property
    def _prior(self) -> NDArray:
        """The prior's precision matrix over all the parameters."""
        n_scales = len(self.lower) - 1
        precision = np.zeros((n_scales + 1, n_scales + 1))
        precision[:-1, :-1] = self.pooling * (np.eye(n_scales) - 1 / n_scales)
        return precision

    def _cost(self, solution: Solution) -> float:
        return float(solution.cost + 0.5 * solution.parameters @ self._prior @ solution.parameters)

    def _step(
        self, solution: Solution, gradient: NDArray, hessian: NDArray, damping: float
    ) -> tuple[Solution | None, float]:
        """A better solution, or None at the optimum; and the damping for the next step."""
        at = solution.parameters
        free = ((at > self.lower) | (gradient < 0)) & ((at < self.upper) | (gradient > 0))
        gradient, hessian = gradient[free], hessian[free][:, free]
        for _ in range(_MAX_RETRIES if free.any() else 0):
            _, step, failed = lapack.dposv(hessian + damping * np.eye(len(gradient)), -gradient)
            if not failed:
                if -gradient @ step < self._tol:
                    break
                target = at.copy()
                target[free] += step.clip(-_MAX_STEP, _MAX_STEP)
                trial = self.likelihood.solve(target.clip(self.lower, self.upper))
                if trial is not None and self._cost(trial) < self._cost(solution):
                    return trial, max(damping / 4, 0.02)
            damping = max(8 * damping, 2, 0.01 * hessian.diagonal().max())
        return None, damping

    def _was_visited(self, solution: Solution) -> bool:
        return any(
            other.cost <= solution.cost and abs(other.parameters - solution.parameters).max() < SAME_OPTIMUM
            for other in self.visited
        )

"""Find the length scales and nugget of greatest likelihood."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from .likelihood import Likelihood, Solution

_MAX_ITER = 60
_TOL = 0.01  # in log-likelihood
_MAX_STEP = 1.5


def descend(likelihood: Likelihood, solution: Solution, lower: NDArray, upper: NDArray) -> Solution:
    """Damped Newton steps within bounds."""
    damping = 1.0
    for _ in range(_MAX_ITER):
        gradient, hessian = likelihood.derivatives(solution)
        at = solution.parameters
        free = ((at > lower) | (gradient < 0)) & ((at < upper) | (gradient > 0))
        if not free.any():
            break
        gradient, hessian = gradient[free], hessian[np.ix_(free, free)]
        for _ in range(6):
            _, step, failed = lapack.dposv(hessian + damping * np.eye(len(gradient)), -gradient)
            target = at.copy()
            target[free] += 0 if failed else step.clip(-_MAX_STEP, _MAX_STEP)
            trial = likelihood.solve(target.clip(lower, upper))
            if trial is not None and trial.cost < solution.cost:
                break
            damping = 5 * damping + 1
        else:
            break
        gain, solution = solution.cost - trial.cost, trial
        damping = max(damping / 4, 0.02)
        if gain < _TOL:
            break
    return solution


def maximise_likelihood(likelihood: Likelihood, lower: NDArray, upper: NDArray) -> Solution:
    """Descend from the best of a ladder of equal length scales."""
    n_columns = len(lower) - 1
    while lower[-1] < 0:
        scales = np.sqrt(n_columns) * np.array([0.1, 0.25, 0.6, 1.5, 4.0])
        starts = [np.append(np.full(n_columns, np.log(s)), lower[-1]).clip(lower, upper) for s in scales]
        solutions = [s for s in map(likelihood.solve, starts) if s is not None]
        if solutions:
            return descend(likelihood, min(solutions, key=lambda s: s.cost), lower, upper)
        lower = np.append(lower[:-1], lower[-1] + np.log(10))
        upper = np.maximum(lower, upper)
    raise ValueError("The correlation matrix is not positive definite at any length scale tried.")

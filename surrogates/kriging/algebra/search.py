"""Choose the length scales and the nugget: a few local optima of the likelihood, and the best of them."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from .likelihood import Likelihood, Solution

_MAX_ITER = 40
_MAX_STEP = 1.5  # in the logarithm of a parameter
_SAME_OPTIMUM = 0.2  # likewise
_NUGGET_PENALTY = 8.0  # the evidence needed to give up interpolating, in log-likelihood
_POOR_FIT = 0.3  # leave-one-out error over the outputs' standard deviation
_MISSED_EFFECT = 15.0  # a squared z-score
_MAX_REVIVALS = 3
_FEW_COLUMNS = 4
_CLEARLY_BETTER = 0.5  # a ratio of leave-one-out errors
_FEW_ROWS = 24  # below this, a low leave-one-out error may be luck
_MANY_ROWS, _PILOT_ROWS = 800, 400


class Search:
    """A search between ``lower`` and ``upper`` bounds on the logarithms of the length scales and nugget.

    With ``interpolate``, the nugget leaves its lower bound only on strong evidence.
    """

    def __init__(self, likelihood: Likelihood, lower: NDArray, upper: NDArray, interpolate: bool):
        self.likelihood, self.lower, self.upper, self.interpolate = likelihood, lower, upper, interpolate
        self.tol = max(0.03, 1e-3 * likelihood.freedom)  # in log-likelihood
        self.visited: list[tuple[float, NDArray]] = []
        self.best_score = np.inf
        self.best: Solution

    def run(self) -> Solution:
        n_rows, n_columns = self.likelihood.X.shape
        typical = np.full(n_columns, np.log(np.sqrt(n_columns) * self.likelihood.correlation.unit))
        if n_rows > _MANY_ROWS and 2 * self.likelihood.n_terms < _PILOT_ROWS:
            pilot = Search(self.likelihood.on_subset(_PILOT_ROWS), self.lower, self.upper, self.interpolate)
            self._explore_both_ways(pilot.run().parameters[:-1], np.log(1e-9))
        else:
            # A sizeable nugget smooths the likelihood, so this descent finds the broad basin.
            self._explore_both_ways(typical + np.log(1.5), np.log(1e-5))
            # A nearly polynomial function has another basin at long scales.
            self._explore(typical + np.log(3), self.lower[-1], free_nugget=not self.interpolate)
        if self.best.leave_one_out_error > _POOR_FIT:
            # And a wavy one at scales near the rows' spacing.
            spacing = min(0.25, 4 * n_rows ** (-1 / n_columns))
            self._explore_both_ways(typical + np.log(spacing), np.log(1e-3))
        if self.best.leave_one_out_error > _POOR_FIT and 1 < n_columns <= _FEW_COLUMNS:
            self._explore_unequal_scales()
        for _ in range(_MAX_REVIVALS):
            if not self._revive():
                break
        return self._stretched() if _FEW_ROWS <= self.likelihood.freedom < _PILOT_ROWS else self.best

    def _stretched(self) -> Solution:
        """The best optimum, or much longer scales if they clearly predict better.

        Those turn the predictor into a polynomial. If the function is one, the likelihood can still be
        poor there, as it doubts that high powers would be missing.
        """
        chosen, error = self.best, _CLEARLY_BETTER * self.best.leave_one_out_error
        for factor in (2, 4, 8, 16):
            scales = self.best.parameters[:-1] + np.log(factor)
            nugget = self.lower[-1] if self.interpolate else self.best.parameters[-1]
            trial = self.likelihood.solve(np.append(scales, nugget).clip(self.lower, self.upper))
            if trial is not None and trial.leave_one_out_error < error:
                chosen, error = trial, trial.leave_one_out_error
        return chosen

    def _explore_unequal_scales(self) -> None:
        """Few rows can hide the basin in which one input is much smoother than the rest."""
        around = self.best.parameters
        stretches = np.log(1.5) + np.log(5) * np.eye(len(around))[:-1]
        stretches[:, -1] = -np.inf if self.interpolate else 0
        probes = [self.likelihood.solve((around + one).clip(self.lower, self.upper)) for one in stretches]
        if solved := [probe for probe in probes if probe is not None]:
            start = min(solved, key=lambda probe: probe.cost).parameters
            self._explore(start[:-1], start[-1], free_nugget=not self.interpolate)

    def _revive(self) -> bool:
        """Restart with a short scale for an input whose curvature was lost as its scale ran to infinity."""
        before, scales = self.best_score, self.best.parameters[:-1].copy()
        short = scales.min() + np.log(4)
        dormant = np.flatnonzero((scales > short + 2) & (scales > self.lower[:-1]))
        if not len(dormant):
            return False
        columns = self.likelihood.X[:, dormant]
        evidence = np.maximum(self.best.evidence_for(columns**2), self.best.evidence_for(columns**3))
        if evidence.max() < _MISSED_EFFECT:
            return False
        scales[dormant[evidence >= max(_MISSED_EFFECT, 0.5 * evidence.max())]] = short
        self._explore_both_ways(scales, self.best.parameters[-1])
        return self.best_score < before - 1

    def _explore_both_ways(self, scales: NDArray, nugget: float) -> None:
        """Descend with a free nugget, then from there with the least one."""
        earlier = [parameters for _, parameters in self.visited]
        smooth = self._explore(scales, nugget, free_nugget=True)
        new = all(abs(parameters - smooth).max() > _SAME_OPTIMUM for parameters in earlier)
        if self.interpolate and new and smooth[-1] > self.lower[-1]:
            self._explore(smooth[:-1], self.lower[-1], free_nugget=False)

    def _explore(self, scales: NDArray, nugget: float, free_nugget: bool) -> NDArray:
        lower, upper = self.lower.copy(), self.upper.copy()
        solution = self.likelihood.solve_with_enough_nugget(np.append(scales, nugget).clip(lower, upper))
        if not free_nugget or solution.parameters[-1] > upper[-1]:
            lower[-1] = upper[-1] = solution.parameters[-1]
        solution = self._descend(solution, lower, upper)
        self.visited.append((solution.cost, solution.parameters))
        # Likelihood alone can prefer an optimum that predicts ten times worse, so the leave-one-out
        # error has a say too: an equal one on few rows, and more as they make it trustworthy.
        freedom = self.likelihood.freedom
        share = min(0.5, 30 / freedom)
        score = share * solution.cost + (1 - share) * freedom * np.log(solution.leave_one_out_error)
        if self.interpolate and solution.parameters[-1] > lower[-1]:
            score += _NUGGET_PENALTY
        if score < self.best_score:
            self.best_score, self.best = score, solution
        return solution.parameters

    def _descend(self, solution: Solution, lower: NDArray, upper: NDArray) -> Solution:
        """Damped Newton steps within bounds."""
        damping = 1.0
        for _ in range(_MAX_ITER):
            at = solution.parameters
            gradient, hessian = self.likelihood.derivatives(solution)
            free = ((at > lower) | (gradient < 0)) & ((at < upper) | (gradient > 0))
            if not free.any():
                break
            gradient, hessian = gradient[free], hessian[free][:, free]
            for _ in range(4):
                _, step, failed = lapack.dposv(hessian + damping * np.eye(len(gradient)), -gradient)
                if not failed:
                    if -gradient @ step < self.tol:
                        return solution
                    target = at.copy()
                    target[free] += step.clip(-_MAX_STEP, _MAX_STEP)
                    trial = self.likelihood.solve(target.clip(lower, upper))
                    if trial is not None and trial.cost < solution.cost:
                        break
                damping = max(8 * damping, 2, 0.01 * hessian.diagonal().max())
            else:
                break
            gain, solution = solution.cost - trial.cost, trial
            damping = max(damping / 4, 0.02)
            if gain < self.tol or self._seen(solution):
                break
        return solution

    def _seen(self, solution: Solution) -> bool:
        return any(
            cost <= solution.cost and abs(parameters - solution.parameters).max() < _SAME_OPTIMUM
            for cost, parameters in self.visited
        )

"""Looks, with a few far runs of the true model, for ways of failing that a surrogate has not seen.

A mode that is high at the means but falls steeply leaves no trace on rows that stop short of it. The rules
here are our own.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..first_order.design_point import DesignPointSearch, Linearisation
from ..first_order.differences import Differentiator
from ..limit_state import LimitState
from ..subset.half_space import HalfSpace

_MOST_PROBES = 30
# A mode this much further away than β adds about a tenth to the probability.
_FURTHER = 0.5
_COVERED = 0.97
_N_CANDIDATES, _N_PLANES = 400, 3000
_MOST_SEARCHES, _MOST_STEPS = 4, 6
# In standard deviations: the step of the differences, the search's tolerance, and a surrogate's usual error.
_STEP, _TOL, _SLACK = 0.1, 0.15, 0.3

SeemsSafe = Callable[[np.ndarray], np.ndarray]


def probe_points(seems_safe: SeemsSafe, dimension: int, index: float) -> np.ndarray:
    """Points of standard normal space that seem safe, with one beyond nearly any plane as near as `index`."""
    rng, distance = np.random.default_rng(0), index + _FURTHER
    directions = rng.standard_normal((_N_CANDIDATES + _N_PLANES, dimension))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    # In d dimensions a point goes about 1 / √d of its length along any one normal.
    points = distance * max(1.2, 0.9 * np.sqrt(dimension)) * directions[:_N_CANDIDATES]
    # A mode often turns on one variable, so the axes count for more than other normals.
    axes = np.tile(np.vstack([np.eye(dimension), -np.eye(dimension)]), (_N_PLANES // (4 * dimension) + 1, 1))
    normals = np.vstack([directions[_N_CANDIDATES:], axes])
    points, normals = points[seems_safe(points)], normals[seems_safe(distance * normals)]
    beyond = points @ normals.T > distance
    chosen: list[int] = []
    while beyond.any() and len(chosen) < _MOST_PROBES and beyond.shape[1] > (1 - _COVERED) * len(normals):
        chosen.append(best := int(beyond.sum(axis=1).argmax()))
        beyond = beyond[:, ~beyond[best]]
    return points[chosen]


@dataclass
class UnseenModes:
    """The planes of the modes that were found, and whether a probe was left unrun or unexplained."""

    planes: list[HalfSpace] = field(default_factory=list)
    unresolved: bool = False

    def sample(self, seems_safe: SeemsSafe, n: int, rng: np.random.Generator) -> tuple[float, np.ndarray]:
        """The probability that the planes add to the surrogate's, and points of it, from n draws."""
        total = sum(plane.probability for plane in self.planes)
        parts = []
        for i, plane in enumerate(self.planes):
            U = np.empty((max(round(n * plane.probability / total), 1), len(plane.normal)))
            plane.fill(U, rng)
            parts.append(U[seems_safe(U) & ~np.any([one.holds(U) for one in self.planes[:i]], axis=0)])
        points = rng.permutation(np.vstack(parts))
        return total * len(points) / n, points


def find_unseen_modes(problem: LimitState, seems_safe: SeemsSafe, index: float, n_runs: int) -> UnseenModes:
    """Probe the true model around a surrogate's limit state of this `index`, in at most `n_runs` runs."""
    U, limit = probe_points(seems_safe, problem.dimension, index), problem.evaluator.n_evaluations + n_runs
    if not len(U) or len(U) > n_runs:
        return UnseenModes(unresolved=len(U) > 0)
    margins = problem.explore(U) - problem.threshold
    left, found = [i for i in np.argsort(margins) if margins[i] < 0], UnseenModes()
    search = DesignPointSearch(Differentiator(problem, _STEP, tolerant=True), _TOL, _MOST_STEPS)
    for _ in range(_MOST_SEARCHES):
        if not left:
            break
        with problem.evaluator.muted():
            mode = _approach(search, U[left.pop(0)], seems_safe, limit)
        if mode is None:
            found.unresolved = True
            break
        left = [i for i in left if U[i] @ mode.direction < mode.beta]
        if mode.beta < index + 2 * _FURTHER and _is_unseen(mode, seems_safe):
            found.planes.append(HalfSpace(mode.direction, mode.beta))
    return found


def _is_unseen(mode: Linearisation, seems_safe: SeemsSafe) -> bool:
    return bool(seems_safe((mode.beta + _SLACK) * mode.direction[None])[0])


def _approach(
    search: DesignPointSearch, u: np.ndarray, seems_safe: SeemsSafe, limit: int
) -> Linearisation | None:
    """Hasofer and Lind's steps from a failing point, until they settle or reach what the surrogate knows."""
    evaluator = search.differentiator.problem.evaluator
    for _ in range(_MOST_STEPS):
        here = search.linearise(u) if evaluator.n_evaluations + 2 * len(u) < limit else None
        if here is None or here.steepness == 0:
            return None
        # A tangent from deep inside the failure region may lie far from the limit state.
        is_near = abs(here.gap) < 1
        if np.linalg.norm(here.design_point - u) < _TOL or (is_near and not _is_unseen(here, seems_safe)):
            return here
        # Past the limit state another mode may govern, so the steps stop just short of it.
        u = here.design_point + _TOL / 2 * here.direction
    return None

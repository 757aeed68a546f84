"""Refining a trial circle to a local minimum of the factor.

References
----------
Hooke, R. and Jeeves, T. A. (1961). "Direct search" solution of numerical and statistical problems.
Journal of the ACM 8(2), 212-229.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.compiling import inner, kernel
from .._methods import Method
from .._slicing.records import Workspace
from .._slicing.terrain import Terrain
from .._statics.factor import solve
from .._statics.samples import Samples, sample_at
from .circles import NO_FLOOR, Limits, ranges_of, slice_trial

# A circle's entry, exit and bulge.
Position = tuple[float, float, float]
BULGE = 2


class Settings(NamedTuple):
    first_step: float = 0.05  # as a share of the circle's length; about the spacing of the grid
    shrinkage: float = 2.5
    least_gain: float = 0.01  # a move counts if it lowers F by this share of the finest step
    greatest_bulge: float = 9.0  # past a floor; the deepest circle allowed comes sooner
    max_iterations: int = 300
    # Multiples of these spread evenly over a cube. They are the powers of 1 / 1.2207, the root of x⁴ = x + 1.
    scatter: Position = 0.8191725134, 0.6710436067, 0.5497004779


SETTINGS = Settings()


class Problem(NamedTuple):
    """What a local search minimises over."""

    terrain: Terrain
    limits: Limits
    sample: Samples
    method: Method
    work: Workspace


@inner
def _factor_at(problem: Problem, at: Position) -> float:
    terrain, limits, sample, method, work = problem
    circle = work.surface[0]
    circle.entry, circle.exit, circle.bulge = at
    circle.first, circle.end = 0, slice_trial(terrain, limits, work)
    if not circle.end:
        return np.inf
    return solve(terrain, circle, work.slices[: circle.end], sample, method, np.inf, work.forces).factor


@inner
def _clipped(at: Position, low: Position, high: Position) -> Position:
    return (
        min(max(at[0], low[0]), high[0]),
        min(max(at[1], low[1]), high[1]),
        min(max(at[2], low[2]), high[2]),
    )


@inner
def _with(at: Position, axis: int, value: float) -> Position:
    return value if axis == 0 else at[0], value if axis == 1 else at[1], value if axis == 2 else at[2]


@inner
def _stop_at_kink(terrain: Terrain, axis: int, origin: float, target: float) -> float:
    """Shorten a step so that it lands on a break point of the ground or on the floor, if one is well along it."""
    near = origin + (target - origin) / 4
    if axis == BULGE:
        return 1.0 if (near - 1) * (target - 1) < 0 else target
    for index in range(len(terrain.break_points)):
        if (near - terrain.break_points[index]) * (target - terrain.break_points[index]) < 0:
            return terrain.break_points[index]
    return target


@inner
def _explore(
    problem: Problem, at: Position, factor: float, steps: Position, low: Position, high: Position
) -> tuple[Position, float]:
    """Step along each axis in turn, wherever that lowers the factor."""
    for axis in range(3):
        for direction in (1.0, -1.0):
            target = min(max(at[axis] + direction * steps[axis], low[axis]), high[axis])
            trial = _with(at, axis, _stop_at_kink(problem.terrain, axis, at[axis], target))
            found = _factor_at(problem, trial) if trial[axis] != at[axis] else np.inf
            if found < factor:
                at, factor = trial, found
                break
    return at, factor


@inner
def _scattered(at: Position, steps: Position, count: int) -> Position:
    for axis in range(3):
        at = _with(at, axis, at[axis] + (2 * ((0.5 + count * SETTINGS.scatter[axis]) % 1) - 1) * steps[axis])
    return at


@kernel(allocates=False)
def refine_circle(
    terrain: Terrain,
    limits: Limits,
    samples: Samples,
    method: Method,
    finest: float,
    oblique: int,
    work: Workspace,
) -> float:
    """Hooke and Jeeves's pattern search from ``work.surface``, until steps are ``finest`` of the circle's length.

    We add ``oblique`` scattered moves before a step shrinks, to follow kinks that cross the axes. Leaves the best
    circle and its slices in ``work``, and returns its factor under the first sample.
    """
    problem, circle = Problem(terrain, limits, sample_at(samples, 0), method, work), work.surface[0]
    ranges, has_floor = ranges_of(terrain, limits, circle.entry), circle.floor != NO_FLOOR
    low = ranges.first_entry, ranges.first_exit, 0.0
    high = ranges.last_entry, ranges.last_exit, SETTINGS.greatest_bulge if has_floor else 1.0
    at = base = circle.entry, circle.exit, circle.bulge
    factor = best = _factor_at(problem, at)
    step, is_pattern_move, n_scattered = SETTINGS.first_step, False, 0
    for _ in range(SETTINGS.max_iterations):
        steps = step * (base[1] - base[0]), step * (base[1] - base[0]), 2 * step
        to_beat = best * (1 - SETTINGS.least_gain * finest)
        at, factor = _explore(problem, at, factor, steps, low, high)
        for _ in range(0 if is_pattern_move else oblique):
            if factor < to_beat:
                break
            n_scattered += 1
            at = _clipped(_scattered(base, steps, n_scattered), low, high)
            at = _with(at, BULGE, 1.0) if has_floor and n_scattered % 2 else at
            factor = _factor_at(problem, at)
        if factor < to_beat:
            beyond = 2 * at[0] - base[0], 2 * at[1] - base[1], 2 * at[2] - base[2]
            base, best, at, is_pattern_move = at, factor, _clipped(beyond, low, high), True
            factor = _factor_at(problem, at)
            continue
        if not is_pattern_move:
            step /= SETTINGS.shrinkage
            if step < finest:
                break
        at, factor, is_pattern_move = base, best, False
    return _factor_at(problem, base)

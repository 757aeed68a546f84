"""Refining a trial circle to a local minimum of the factor."""

import numpy as np

from ..numerics.compiling import kernel
from .analysis import analyse
from .circles import UNLIMITED, Limits, place_circle, slice_circle
from .layout import BULGE, ENTRY, EXIT, FLOOR
from .library import Scratch
from .terrain import Array, Terrain

# Steps of this sequence spread evenly over a cube (the powers of 1 / 1.2207, the root of x⁴ = x + 1).
_SCATTER = 0.8191725134, 0.6710436067, 0.5497004779


@kernel
def _factor_at(
    terrain: Terrain, limits: Limits, row: Array, method: int, at: Array, scratch: Scratch
) -> tuple[float, int]:
    header = scratch.header
    header[ENTRY], header[EXIT], header[BULGE] = at[0], at[1], at[2]
    if not place_circle(terrain, limits, header):
        return np.inf, 0
    n = slice_circle(terrain, header, limits.n_slices, limits.composite, scratch)
    if not n:
        return np.inf, 0
    return analyse(terrain, scratch.slices[:n], header, row, method, np.inf, scratch.state)[0], n


@kernel
def _stop_at_crease(terrain: Terrain, axis: int, origin: float, target: float) -> float:
    """Shorten a step so that it lands on a crease of the ground or on the floor, if one is well along it."""
    near = origin + (target - origin) / 4
    if axis == 2:
        return 1.0 if (near - 1) * (target - 1) < 0 else target
    for crease in terrain.creases:
        if (near - crease) * (target - crease) < 0:
            return crease
    return target


@kernel
def refine_circle(
    terrain: Terrain, limits: Limits, row: Array, method: int, finest: float, oblique: int, scratch: Scratch
) -> tuple[float, int]:
    """Hooke and Jeeves's pattern search from ``scratch.header``, until steps are ``finest`` of the circle's size.

    Before a step shrinks, ``oblique`` scattered moves are tried as well, to follow creases that cross the axes.
    Leaves the best circle in ``scratch`` and returns its factor and its number of slices.
    """
    header = scratch.header
    ranges = limits.ranges[int(header[ENTRY] > terrain.ground[-1, 2] / 2)]
    low, high = (
        (ranges[0], ranges[2], 0.0),
        (ranges[1], ranges[3], 1.0 if header[FLOOR] == UNLIMITED else 9.0),
    )
    base = header[ENTRY : BULGE + 1].copy()
    at = base.copy()
    best, _ = _factor_at(terrain, limits, row, method, at, scratch)
    here, step, leapt, scattered = best, 0.05, False, 0
    for _ in range(300):
        sizes = step * (base[1] - base[0]), step * (base[1] - base[0]), 2 * step
        enough = best * (1 - 1e-2 * finest)
        for axis in range(3):
            origin = at[axis]
            for direction in (1.0, -1.0):
                target = min(max(origin + direction * sizes[axis], low[axis]), high[axis])
                at[axis] = _stop_at_crease(terrain, axis, origin, target)
                if at[axis] != origin:
                    factor, _ = _factor_at(terrain, limits, row, method, at, scratch)
                    if factor < here:
                        here = factor
                        break
                at[axis] = origin
        for _ in range(0 if leapt else oblique):
            if here < enough:
                break
            scattered += 1
            for axis in range(3):
                share = 2 * ((0.5 + scattered * _SCATTER[axis]) % 1) - 1
                at[axis] = min(max(base[axis] + share * sizes[axis], low[axis]), high[axis])
            if header[FLOOR] != UNLIMITED and scattered % 2:
                at[2] = 1.0
            here, _ = _factor_at(terrain, limits, row, method, at, scratch)
        if here < enough:
            for axis in range(3):
                base[axis], at[axis] = at[axis], min(max(2 * at[axis] - base[axis], low[axis]), high[axis])
            best, leapt = here, True
            here, _ = _factor_at(terrain, limits, row, method, at, scratch)
            continue
        if not leapt:
            step /= 2.5
            if step < finest:
                break
        for axis in range(3):
            at[axis] = base[axis]
        here, leapt = best, False
    return _factor_at(terrain, limits, row, method, base, scratch)

"""Trial polylines, and their refinement vertex by vertex.

A polyline is an array of rows (x, y, distance along the ground); only its two ends use the third.
"""

import math

import numpy as np

from ..numerics.compiling import kernel
from .analysis import analyse
from .circles import Limits, ends, ground_point
from .layout import ENTRY, EXIT, GIVEN, LEFT, MATERIAL, MATERIALS, SOLVED, STRIP, X_ENTRY, X_EXIT, X, Y
from .library import Scratch
from .slices import cut, lift_to_floor, strip_at
from .terrain import Array, Terrain

# Slices cannot represent a mechanism with steeper ends or sharper turns, and read far too low on them.
STEEPEST_ENTRY, STEEPEST_EXIT, SHARPEST_TURN = math.radians(80), math.radians(50), math.radians(70)


@kernel
def _nearest_floor(terrain: Terrain, x: float, low: float, high: float) -> float:
    """The elevation of a floor at ``x`` between two others, the nearest to ``low`` first; NaN if none."""
    strip, found = strip_at(terrain.strips, x), np.nan
    for floor in range(len(terrain.floors)):
        y = terrain.floors[floor, strip, 0] + terrain.floors[floor, strip, 1] * (
            x - terrain.strips[strip, LEFT]
        )
        if (y - low) * (y - high) <= 0 and not abs(found - low) <= abs(y - low):
            found = y
    return found


@kernel
def _make_concave(terrain: Terrain, line: Array) -> None:
    """Lower each vertex that is above a chord of the others, unless it rests on a floor."""
    anchor, n = 0, len(line)
    while anchor < n - 1:
        reached, least = anchor + 1, np.inf
        for other in range(anchor + 1, n):
            x, y = line[other, 0], line[other, 1]
            slope = (y - line[anchor, 1]) / (x - line[anchor, 0])
            if slope <= least:
                reached, least = other, slope
            if not math.isnan(_nearest_floor(terrain, x, y - terrain.tolerance, y + terrain.tolerance)):
                break
        for between in range(anchor + 1, reached):
            line[between, 1] = line[anchor, 1] + least * (line[between, 0] - line[anchor, 0])
        anchor = reached


@kernel
def slice_polyline(terrain: Terrain, limits: Limits, line: Array, scratch: Scratch) -> int:
    """Make ``line`` admissible in place and cut it into ``scratch``; 0 if that cannot be done."""
    n, header = len(line), scratch.header
    line[0, 0], line[0, 1], line[-1, 0], line[-1, 1] = ends(terrain, limits, line[0, 2], line[-1, 2])
    for i in range(n - 1):
        if not line[i + 1, 0] - line[i, 0] > terrain.tolerance:
            return 0
    for i in range(1, n - 1):
        strip = strip_at(terrain.strips, line[i, 0])
        firm = terrain.floors[0, strip, 0] + terrain.floors[0, strip, 1] * (
            line[i, 0] - terrain.strips[strip, LEFT]
        )
        line[i, 1] = max(line[i, 1], firm)
    _make_concave(terrain, line)
    before = 0.0
    for i in range(n - 1):
        climb = math.atan2(line[i + 1, 1] - line[i, 1], line[i + 1, 0] - line[i, 0])
        if not -STEEPEST_ENTRY <= climb <= STEEPEST_EXIT or (i and abs(climb - before) > SHARPEST_TURN):
            return 0
        before = climb
    lifted = lift_to_floor(terrain, line, n, scratch.lifted)
    widest = (line[-1, 0] - line[0, 0]) / limits.n_slices
    count = cut(terrain, scratch.lifted, lifted, widest, terrain.tolerance, scratch.slices)
    crossed, deepest = 0, 0.0
    for i in range(count):
        strip = int(scratch.slices[i, STRIP])
        inside = scratch.slices[i, X] - terrain.strips[strip, LEFT]
        deepest = max(
            deepest, terrain.surface[strip, 0] + terrain.surface[strip, 1] * inside - scratch.slices[i, Y]
        )
        crossed |= 1 << (int(scratch.slices[i, MATERIAL]) % 50)
    header[:] = np.nan
    header[X_ENTRY], header[X_EXIT], header[ENTRY], header[EXIT] = (
        line[0, 0],
        line[-1, 0],
        line[0, 2],
        line[-1, 2],
    )
    header[MATERIALS], header[GIVEN] = crossed, 0
    return count if deepest >= max(limits.min_depth, 3 * terrain.tolerance) else 0


@kernel
def polyline_factor(
    terrain: Terrain, limits: Limits, line: Array, row: Array, method: int, scratch: Scratch
) -> float:
    n = slice_polyline(terrain, limits, line, scratch)
    if not n:
        return np.inf
    factor, status, _, _ = analyse(
        terrain, scratch.slices[:n], scratch.header, row, method, np.inf, scratch.state
    )
    return factor if status == SOLVED else np.inf


@kernel
def _move(terrain: Terrain, line: Array, vertex: int, way: int, size: float) -> None:
    """Ways 0 and 1 slide a vertex along one of its sides. Way 2 lifts it, and 3 lifts its neighbours too."""
    n = len(line)
    if vertex in (0, n - 1):
        start = line[vertex, 2]
        line[vertex, 2] += size
        for corner in terrain.creases:
            if (start + size / 4 - corner) * (line[vertex, 2] - corner) < 0:
                line[vertex, 2] = corner
        if way:
            # The neighbour comes along, which moves a whole scarp.
            neighbour = 1 if vertex == 0 else n - 2
            line[neighbour, 0] += ground_point(terrain.ground, line[vertex, 2])[0] - line[vertex, 0]
    elif way < 2:
        other = vertex + 2 * way - 1
        run, climb = line[other, 0] - line[vertex, 0], line[other, 1] - line[vertex, 1]
        line[vertex, 0] += size * run / math.hypot(run, climb)
        line[vertex, 1] += size * climb / math.hypot(run, climb)
    else:
        spread = 0 if way == 2 else max(1, n // 6)
        for other in range(max(1, vertex - spread), min(n - 1, vertex + spread + 1)):
            y, lift = line[other, 1], size * (1 - abs(other - vertex) / (spread + 1))
            floor = _nearest_floor(
                terrain, line[other, 0], y + math.copysign(terrain.tolerance, lift), y + lift
            )
            line[other, 1] = y + lift if math.isnan(floor) else floor


@kernel
def _assign(target: Array, source: Array, away_from: Array, leap: float) -> None:
    for i in range(len(source)):
        for column in range(3):
            target[i, column] = source[i, column] + leap * (source[i, column] - away_from[i, column])


@kernel
def refine_polyline(
    terrain: Terrain,
    limits: Limits,
    line: Array,
    row: Array,
    method: int,
    steps: tuple[float, float],
    scratch: Scratch,
) -> float:
    """A pattern search in place, with steps from ``steps[0]`` down to ``steps[1]`` of the surface's length."""
    best = polyline_factor(terrain, limits, line, row, method, scratch)
    step, trial, before, n = steps[0], line.copy(), line.copy(), len(line)
    for _ in range(120 if best < np.inf else 0):
        started = best
        _assign(before, line, line, 0.0)
        for vertex in range(n):
            for way in range(2 if vertex in (0, n - 1) else 4):
                for direction in (1.0, -1.0):
                    _assign(trial, line, line, 0.0)
                    _move(terrain, trial, vertex, way, direction * step * (line[-1, 2] - line[0, 2]))
                    factor = polyline_factor(terrain, limits, trial, row, method, scratch)
                    if factor < best:
                        best = factor
                        _assign(line, trial, trial, 0.0)
                        break
        while best < started:
            _assign(trial, line, before, 1.0)
            factor = polyline_factor(terrain, limits, trial, row, method, scratch)
            if not factor < best:
                break
            best = factor
            _assign(line, trial, trial, 0.0)
        if best >= started * (1 - 2e-4):
            step /= 2.5
            if step < steps[1]:
                break
    return best

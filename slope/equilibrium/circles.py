"""Trial circles, named by where they enter and leave the ground and by how far they bulge.

Entry and exit are distances along the ground. A bulge of 0 is the flattest circle allowed between them, and 1
the circle that just touches a chosen floor. The factor has creases at the toe and wherever a circle starts to
cut a stronger layer; in these coordinates they lie along the axes, where a pattern search follows them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..numerics.compiling import kernel
from .layout import (
    BULGE,
    ENTRY,
    EXIT,
    FLOOR,
    GIVEN,
    LEFT,
    MATERIAL,
    MATERIALS,
    RADIUS,
    RIGHT,
    X_ENTRY,
    X_EXIT,
    XC,
    YC,
)
from .library import Scratch, Sliced
from .slices import arc_points, cut, lift_to_floor, strip_at
from .terrain import Array, Terrain

FLATTEST = math.radians(0.5)  # half the angle that an arc spans
UNLIMITED = -1  # in place of a floor: the deepest circle allowed


class Limits(NamedTuple):
    """What a search may try."""

    ranges: Array  # (2, 4): least and greatest entry, least and greatest exit; mirror image first
    min_drop: float
    min_depth: float
    composite: bool
    n_slices: int


@kernel
def ground_point(ground: Array, along: float) -> tuple[float, float]:
    low, high = 0, len(ground) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if ground[middle, 2] <= along else (low, middle)
    share = (along - ground[low, 2]) / (ground[high, 2] - ground[low, 2])
    run, climb = ground[high, 0] - ground[low, 0], ground[high, 1] - ground[low, 1]
    return ground[low, 0] + share * run, ground[low, 1] + share * climb


@kernel
def ends(terrain: Terrain, limits: Limits, entry: float, exit: float) -> tuple[float, float, float, float]:
    """The two points on the ground; NaN if the limits rule them out."""
    side = int(entry > terrain.ground[-1, 2] / 2)
    ranges = limits.ranges
    if ranges[side, 0] <= entry <= ranges[side, 1] and ranges[side, 2] <= exit <= ranges[side, 3]:
        (xa, ya), (xb, yb) = ground_point(terrain.ground, entry), ground_point(terrain.ground, exit)
        if ya - yb >= limits.min_drop and xb - xa > terrain.tolerance:
            return xa, ya, xb, yb
    return np.nan, np.nan, np.nan, np.nan


@kernel
def _touching_angles(
    strips: Array, lines: Array, lowered: float, xa: float, ya: float, xb: float, yb: float
) -> tuple[float, float]:
    """The half-angles of the arcs from a to b that first touch a line, and that clear all of it.

    An arc through a point p below the chord has its centre (|p|² − h²) / (2 n·p) along the chord's normal n,
    measured from the chord's middle, h being half the chord. The first is 0 if the line rises above the chord.
    """
    half = math.hypot(xb - xa, yb - ya) / 2
    nx, ny, xm, ym = (ya - yb) / (2 * half), (xb - xa) / (2 * half), (xa + xb) / 2, (ya + yb) / 2
    highest, lowest, inset = -np.inf, np.inf, 1e-6 * (xb - xa)
    for strip in range(strip_at(strips, xa + inset), strip_at(strips, xb - inset) + 1):
        slope, left = lines[strip, 1], strips[strip, LEFT]
        if math.isnan(slope):
            continue
        x = max(left, xa + inset)
        px, py = x - xm, lines[strip, 0] + slope * (x - left) - lowered - ym
        width = min(strips[strip, RIGHT], xb - inset) - x
        a, b, c = 1 + slope * slope, px + slope * py, px * px + py * py - half * half
        under, sinking = nx * px + ny * py, nx + ny * slope
        # Where (a t² + 2 b t + c) / (under + sinking t) is stationary.
        linear, constant = a * under, 2 * b * under - c * sinking
        tangent = constant / (math.sqrt(max(linear * linear - a * sinking * constant, 0.0)) - linear)
        for t in (0.0, width, min(max(tangent, 0.0), width)):
            if under + sinking * t > -1e-12 * half:
                highest = np.inf
            else:
                offset = (a * t * t + 2 * b * t + c) / (2 * (under + sinking * t))
                highest, lowest = max(highest, offset), min(lowest, offset)
    return math.atan2(half, highest), math.atan2(half, lowest)


@kernel
def place_circle(terrain: Terrain, limits: Limits, header: Array) -> bool:
    """Complete a header from its ENTRY, EXIT, BULGE and FLOOR; False if there is no such circle."""
    xa, ya, xb, yb = ends(terrain, limits, header[ENTRY], header[EXIT])
    if math.isnan(xa):
        return False
    strips, surface, floor = terrain.strips, terrain.surface, int(header[FLOOR])
    flattest = max(FLATTEST, _touching_angles(strips, surface, 0.0, xa, ya, xb, yb)[1])
    if limits.min_depth > 0:
        flattest = max(flattest, _touching_angles(strips, surface, limits.min_depth, xa, ya, xb, yb)[0])
    # Deeper than this, the arc would overhang at its entry.
    deepest = 0.9999 * math.atan2(xb - xa, ya - yb)
    if not limits.composite:
        deepest = min(deepest, _touching_angles(strips, terrain.floors[0], 0.0, xa, ya, xb, yb)[0])
    touching = deepest
    if floor != UNLIMITED:
        touching = _touching_angles(strips, terrain.floors[floor], 0.0, xa, ya, xb, yb)[0]
    if not flattest <= touching <= deepest:
        return False
    angle = min(flattest + header[BULGE] * (touching - flattest), deepest)
    offset = 0.5 / math.tan(angle)
    header[XC], header[YC] = (xa + xb) / 2 + (ya - yb) * offset, (ya + yb) / 2 + (xb - xa) * offset
    header[RADIUS] = math.hypot(xb - xa, yb - ya) / (2 * math.sin(angle))
    header[X_ENTRY], header[X_EXIT], header[GIVEN] = xa, xb, 0
    return True


@kernel
def slice_circle(terrain: Terrain, header: Array, n_slices: int, composite: bool, scratch: Scratch) -> int:
    """Cut the header's circle into ``scratch.slices``; 0 if it is not a possible surface."""
    points = scratch.points
    n = arc_points(header[XC], header[YC], header[RADIUS], header[X_ENTRY], header[X_EXIT], n_slices, points)
    if composite:
        n, points = lift_to_floor(terrain, points, n, scratch.lifted), scratch.lifted
    count, crossed = cut(terrain, points, n, np.inf, np.inf, scratch.slices), 0
    for i in range(count):
        crossed |= 1 << (int(scratch.slices[i, MATERIAL]) % 50)
    header[MATERIALS] = crossed
    return count


@kernel
def slice_grid(terrain: Terrain, limits: Limits, trials: Array, scratch: Scratch, out: Sliced) -> int:
    """Slice each possible circle of ``trials`` into ``out``. Returns their number, or -1 if out of room."""
    kept, header = 0, scratch.header
    for trial in range(len(trials)):
        for column in range(4):
            header[ENTRY + column] = trials[trial, column]
        if not place_circle(terrain, limits, header):
            continue
        n, start = slice_circle(terrain, header, limits.n_slices, limits.composite, scratch), out.starts[kept]
        if start + n > len(out.slices):
            return -1
        if n:
            for column in range(len(header)):
                out.headers[kept, column] = header[column]
            for i in range(n):
                for column in range(out.slices.shape[1]):
                    out.slices[start + i, column] = scratch.slices[i, column]
            kept += 1
            out.starts[kept] = start + n
    return kept

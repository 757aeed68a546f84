"""Cutting a slip surface into slices. A circle is first turned into a polyline of equal chords."""

import math

import numpy as np

from ..numerics.compiling import kernel
from .layout import (
    CELL,
    COS,
    DEPTH,
    LEFT,
    MATERIAL,
    N_LAYERS,
    RIGHT,
    SIN,
    STRIP,
    WATER,
    WATER_SLOPE,
    WIDTH,
    X,
    Y,
)
from .terrain import CAN_FAIL, DATUM, OWN_COHESION, OWN_FRICTION, OWN_WEIGHT, Array, Terrain


@kernel
def strip_at(strips: Array, x: float) -> int:
    low, high = 0, len(strips) - 1
    while low < high:
        middle = (low + high) // 2
        if strips[middle, RIGHT] <= x:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _next_piece(strips: Array, x: float, last: float) -> tuple[int, float]:
    """The strip that holds ``x``, and how far it runs toward ``last``."""
    strip = strip_at(strips, x)
    return strip, min(last, strips[strip, RIGHT]) if strips[strip, RIGHT] > x else last


@kernel
def arc_points(
    xc: float, yc: float, radius: float, entry: float, exit: float, chords: int, out: Array
) -> int:
    """Equal chords along the lower arc between two x. Returns the number of points."""
    first = math.asin(max(-1.0, (entry - xc) / radius))
    step = (math.asin(min(1.0, (exit - xc) / radius)) - first) / chords
    sin, cos, turn_sin, turn_cos = math.sin(first), math.cos(first), math.sin(step), math.cos(step)
    for point in range(chords + 1):
        out[point, 0], out[point, 1] = xc + radius * sin, yc - radius * cos
        sin, cos = sin * turn_cos + cos * turn_sin, cos * turn_cos - sin * turn_sin
    out[0, 0], out[chords, 0] = entry, exit
    return chords + 1


@kernel
def lift_to_floor(terrain: Terrain, points: Array, n: int, out: Array) -> int:
    """The higher of the polyline and the firm floor: a composite surface. Returns its number of points."""
    strips, floor = terrain.strips, terrain.floors[0]
    out[0, 0], out[0, 1] = points[0, 0], points[0, 1]
    count = 1
    for segment in range(n - 1):
        x, y, last = points[segment, 0], points[segment, 1], points[segment + 1, 0]
        slope = (points[segment + 1, 1] - y) / (last - x)
        while x < last:
            strip, end = _next_piece(strips, x, last)
            above = y - floor[strip, 0] - floor[strip, 1] * (x - strips[strip, LEFT])
            above_end = above + (slope - floor[strip, 1]) * (end - x)
            if above * above_end < 0:
                run = (end - x) * above / (above - above_end)
                out[count, 0], out[count, 1] = x + run, y + slope * run
                count += 1
            x, y = end, y + slope * (end - x)
            if above_end <= 0 or end == last:
                out[count, 0], out[count, 1] = x, y - min(above_end, 0.0)
                count += 1
    return count


@kernel
def _crack_position(terrain: Terrain, points: Array, n: int) -> float:
    """The first x at which the surface is as deep as the crack; infinity if it never is."""
    strips, levels = terrain.strips, terrain.levels
    for segment in range(n - 1):
        x, y, last = points[segment, 0], points[segment, 1], points[segment + 1, 0]
        slope = (points[segment + 1, 1] - y) / (last - x)
        while x < last:
            strip, end = _next_piece(strips, x, last)
            top = levels[strip, 0, 0] + levels[strip, 0, 1] * (x - strips[strip, LEFT])
            short, gain = terrain.crack_depth - (top - y), levels[strip, 0, 1] - slope
            if short <= 0:
                return x
            # A crack drawn to reach the surface just at a corner of the ground must not miss it by rounding.
            if gain * (end - x) >= short - 1e-3 * terrain.tolerance and gain > 0:
                return min(end, x + short / gain)
            x, y = end, y + slope * (end - x)
    return np.inf


@kernel
def cut(terrain: Terrain, points: Array, n: int, widest: float, headroom: float, out: Array) -> int:
    """Slices that break at every vertex, boundary and water crossing, and at each multiple of ``widest``.

    Returns their number, or 0 if the surface cuts what cannot fail or is ``headroom`` above the ground.
    The chords of a buried arc may clip a toe, so circles are given unlimited headroom.
    """
    strips, levels, layers, materials = terrain.strips, terrain.levels, terrain.layers, terrain.materials
    tolerance, tiny = terrain.tolerance, 1e-5 * terrain.tolerance
    is_polyline = widest < np.inf  # an arc only touches a boundary, and never runs along it
    cell_width, cell_height, across, up = terrain.cells
    x = _crack_position(terrain, points, n) if terrain.crack_depth > 0 else points[0, 0]
    strip, count, mark = strip_at(strips, x), 0, x + widest
    for segment in range(n - 1):
        x0, y0, last = points[segment, 0], points[segment, 1], points[segment + 1, 0]
        slope = (points[segment + 1, 1] - y0) / (last - x0)
        cos = 1 / math.sqrt(1 + slope * slope)
        while x < last - tiny:
            while strips[strip, RIGHT] <= x + tiny and strip < len(strips) - 1:
                strip += 1
            while mark <= x + tiny:
                mark += widest
            width = min(last, strips[strip, RIGHT], mark) - x
            if width <= 0 or count == len(out):
                return 0
            y, inside, deepest = y0 + slope * (x - x0), x - strips[strip, LEFT], int(strips[strip, N_LAYERS])
            for line in range(deepest):
                level = levels[strip, line, 0] if line else strips[strip, WATER]
                fall = levels[strip, line, 1] if line else strips[strip, WATER_SLOPE]
                apart, closing = level + fall * inside - y, slope - fall
                if apart * (apart - closing * width) < 0 and tiny < apart / closing < width - tiny:
                    width = apart / closing
            y, inside = y + slope * width / 2, inside + width / 2
            layer, along = -1, -1
            for line in range(deepest + 1):
                apart = levels[strip, line, 0] + levels[strip, line, 1] * inside - y
                spread = abs(levels[strip, line, 1] - slope) * width / 2
                if (line == 0 and apart - spread < -headroom) or (
                    line == deepest and apart + spread > tolerance
                ):
                    return 0
                if line < deepest and (apart > 0 or line == 0):
                    layer = line
                if is_polyline and 0 < line < deepest and abs(apart) + spread < tolerance:
                    along = line
            if along > 0:
                depth = levels[strip, 0, 0] + levels[strip, 0, 1] * inside - y
                upper_is_weaker = _is_weaker(materials, layers[strip, along - 1], layers[strip, along], depth)
                layer = along - 1 if upper_is_weaker else along
            material = layers[strip, layer]
            if not materials[material, CAN_FAIL]:
                return 0
            datum = materials[material, DATUM]
            if math.isnan(datum):
                datum = levels[strip, layer, 0] + levels[strip, layer, 1] * inside
            out[count, X], out[count, Y], out[count, WIDTH] = x + width / 2, y, width
            out[count, SIN], out[count, COS] = -slope * cos, cos
            out[count, STRIP], out[count, MATERIAL], out[count, DEPTH] = strip, material, max(datum - y, 0.0)
            out[count, CELL] = 0
            if across:
                column = min(int((abs(x + width / 2) - terrain.gap) / cell_width), across - 1)
                out[count, CELL] = column * up + min(int(y / cell_height), up - 1)
            count += 1
            x += width
    return count


@kernel
def _is_weaker(materials: Array, first: int, second: int, depth: float) -> bool:
    """A base along a boundary slips in whichever material is weaker there, at the section's own values."""
    if not (materials[first, CAN_FAIL] and materials[second, CAN_FAIL]):
        return materials[first, CAN_FAIL] > 0
    stress = materials[first, OWN_WEIGHT] * depth
    gain = materials[second, OWN_FRICTION] - materials[first, OWN_FRICTION]
    return materials[first, OWN_COHESION] <= materials[second, OWN_COHESION] + stress * gain

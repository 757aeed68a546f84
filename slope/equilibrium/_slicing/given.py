"""Fitting the user's own circles and polylines to the ground."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._warning import warn
from ...numerics.compiling import kernel
from ...section import Circle, Polyline
from .cutting import cut, lift_to_floor, slice_circle
from .library import Library
from .records import POINT, SURFACE, Array, Records, Workspace, records
from .terrain import Terrain

# Ends, and a circle's passage through the toe, may miss the ground by this many section tolerances.
SLACK = 5
# A surface whose ends differ in level by less than this share of its width may slide either way.
LEVEL_ENDS = 0.02


def given_library(
    terrain: Terrain, surfaces: Sequence[Circle | Polyline], n_slices: int, work: Workspace
) -> tuple[Library, list[int]]:
    """The sliced surfaces, and the place of each in ``surfaces``. One with level ends is tried both ways."""
    library, places = Library(), []
    for place, surface in enumerate(surfaces):
        name = f"surfaces[{place}], {_described(surface)}," if len(surfaces) > 1 else _described(surface)
        first = len(library)
        for side, (entry, exit) in _ends(terrain, surface, name).items():
            work.surface[:] = records(SURFACE, 1, x_entry=entry, x_exit=exit, is_given=True)
            if isinstance(surface, Circle):
                centre, points = terrain.to_local((surface.xc, surface.yc), side), work.points
                work.surface[["xc", "yc", "radius", "is_circle"]] = *centre, surface.r, True
            else:
                points = _between(_local_points(terrain, surface, side), entry, exit)
            if n := _slice_given(terrain, points, n_slices, work):
                _warn_if_lifted(terrain, surface, side, work.slices["x"][:n], name)
                _warn_if_crack_is_wet(terrain, work.slices[0], name)
                library.add(work.surface, work.slices[:n])
                places.append(place)
        if len(library) == first:
            crack = ", or is nowhere as deep as the tension crack" if terrain.crack_depth else ""
            raise ValueError(f"{name} passes through material that cannot fail{crack}.")
    return library, places


def _described(surface: Circle | Polyline) -> str:
    """Short, so that the reason which follows it is seen."""
    if isinstance(surface, Circle):
        return f"Circle({surface.xc:g}, {surface.yc:g}, {surface.r:g})"
    points = np.asarray(surface.points)
    return "Polyline from ({:g}, {:g}) to ({:g}, {:g})".format(*points[0], *points[-1])


@kernel(allocates=False)
def _slice_given(terrain: Terrain, points: Records, n_slices: int, work: Workspace) -> int:
    surface = work.surface[0]
    if surface.is_circle:
        return slice_circle(terrain, n_slices, True, work)
    lifted = work.lifted[: lift_to_floor(terrain, points, work.lifted)]
    return cut(terrain, lifted, (surface.x_exit - surface.x_entry) / n_slices, np.inf, surface, work.slices)


def _local_points(terrain: Terrain, surface: Polyline, side: int) -> Array:
    points = terrain.to_local(surface.points, side)[::side]
    sloping = np.flatnonzero(np.diff(points[:, 0]) > 0)
    if not len(sloping) or len(sloping) != sloping[-1] - sloping[0] + 1:
        raise ValueError(f"{_described(surface)} may be vertical only at its ends.")
    return points[sloping[0] : sloping[-1] + 2]


def _height(terrain: Terrain, surface: Circle | Polyline, side: int, x: Array) -> Array:
    if isinstance(surface, Polyline):
        return np.interp(x, *_local_points(terrain, surface, side).T)
    xc, yc = terrain.to_local((surface.xc, surface.yc), side)
    return yc - np.sqrt(np.maximum(surface.r**2 - (x - xc) ** 2, 0))


def _between(points: Array, entry: float, exit: float) -> Records:
    x = np.r_[entry, points[(points[:, 0] > entry) & (points[:, 0] < exit), 0], exit]
    return records(POINT, len(x), x=x, y=np.interp(x, *points.T))


def _ends(terrain: Terrain, surface: Circle | Polyline, name: str) -> dict[int, tuple[float, float]]:
    """The x of entry and exit, on each side of the terrain toward which the surface may slide."""
    spans = _buried_spans(terrain, surface)
    if not len(spans):
        raise ValueError(f"{name} misses the slope: it is nowhere below the ground.")
    heights = _height(terrain, surface, 1, spans)
    falls = heights[:, 0] - heights[:, 1]
    best = int(np.argmax(np.abs(falls) + 1e-6 * np.diff(spans)[:, 0]))
    (left, right), fall = spans[best], falls[best]
    for x, y, end in zip(spans[best], heights[best], (0, -1), strict=True):
        _check_end(terrain, surface, (x, y), end, name)
    level = abs(fall) < LEVEL_ENDS * (right - left)
    return {
        side: ((left, right) if side > 0 else (-right, -left)) for side in (1, -1) if level or side * fall > 0
    }


def _check_end(
    terrain: Terrain, surface: Circle | Polyline, point: tuple[float, float], end: int, name: str
) -> None:
    ground, slack = terrain.ground_of(1), SLACK * terrain.tolerance
    x, y = point
    if isinstance(surface, Polyline):
        drawn = terrain.to_local(surface.points, 1)[end]
        y = max(y, drawn[1]) if abs(drawn[0] - x) < slack else y
    depth = np.interp([x - slack, x, x + slack], ground["x"], ground["y"]).min() - y
    is_higher = _height(terrain, surface, 1, np.array([x + (slack if end == 0 else -slack)]))[0] < y
    if depth <= slack or (is_higher and abs(depth - terrain.crack_depth) <= slack):
        return
    where = "({:g}, {:g})".format(*terrain.to_section(x, point[1]))
    if min(x - ground["x"][0], ground["x"][-1] - x) < slack:
        raise ValueError(f"{name} runs out of the side of the section at {where}. Widen the section.")
    if depth > terrain.crack_depth or not is_higher:
        why = "its centre is too low, so the arc overhangs" if isinstance(surface, Circle) else "extend it"
        span = getattr(surface, "x_range", None)
        if span and np.abs(np.subtract(span, terrain.to_section(x, y)[0])).min() < slack:
            why = f"its x_range, {span}, stops there; widen it to reach the ground, or leave it out"
        raise ValueError(f"{name} ends {depth:g} below the ground, at {where}: {why}.")


def _buried_spans(terrain: Terrain, surface: Circle | Polyline) -> Array:
    """Rows of (left, right) between which the surface is below the ground."""
    from scipy.optimize import brentq

    ground = terrain.ground_of(1)
    if isinstance(surface, Circle):
        xc = terrain.to_local((surface.xc, 0), 1)[0]
        trace = xc + surface.r * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 721))
        if surface.x_range is not None:
            trace = np.clip(trace, *terrain.to_local([(x, 0) for x in surface.x_range], 1)[:, 0])
    else:
        trace = _local_points(terrain, surface, 1)[:, 0]
    left, right = max(trace[0], ground["x"][0]), min(trace[-1], ground["x"][-1])
    if left >= right:
        return np.empty((0, 2))
    rounding = 1e-6 * terrain.tolerance

    def depth(x: Array) -> Array:
        return np.interp(x, ground["x"], ground["y"]) - _height(terrain, surface, 1, x) - rounding

    x = np.unique(np.clip(np.r_[trace, ground["x"] - rounding, ground["x"] + rounding], left, right))
    buried = depth(x) > 0
    if getattr(surface, "x_range", None) and depth(x[2:-2]).min(initial=0) > -terrain.tolerance:
        return np.array([[left, right]])
    edges = [brentq(depth, x[i], x[i + 1], xtol=rounding) for i in np.flatnonzero(np.diff(buried))]
    edges = [left] * int(buried[0]) + edges + [right] * int(buried[-1])
    spans = np.reshape(edges, (-1, 2))
    if isinstance(surface, Circle) and surface.x_range is None:
        spans = _split_at_toes(terrain, surface, spans)
    return spans[np.diff(spans)[:, 0] > terrain.tolerance]


def _split_at_toes(terrain: Terrain, circle: Circle, spans: Array) -> Array:
    corners = terrain.ground_of(1)[1:-1]
    on_arc = np.abs(corners["y"] - _height(terrain, circle, 1, corners["x"])) < SLACK * terrain.tolerance
    pieces = []
    for left, right in spans:
        x = np.r_[left, corners["x"][on_arc & (corners["x"] > left) & (corners["x"] < right)], right]
        pieces += np.column_stack([x[:-1], x[1:]]).tolist()
    return np.reshape(pieces, (-1, 2))


def _warn_if_lifted(terrain: Terrain, surface: Circle | Polyline, side: int, x: Array, name: str) -> None:
    lift = terrain.elevation(terrain.floors[0], x) - _height(terrain, surface, side, x)
    if lift.max() > SLACK * terrain.tolerance and not getattr(surface, "composite", False):
        advice = (
            "pass composite=True if that is meant" if isinstance(surface, Circle) else "raise it to be sure"
        )
        cause = f"{name} would cut the base or impenetrable material, and follows it instead; {advice}"
        warn(cause, code="surface_lifted")


def _warn_if_crack_is_wet(terrain: Terrain, first: Any, name: str) -> None:
    x, y = first["x"] - first["width"] / 2, first["y"] + first["width"] / 2 * first["sin"] / first["cos"]
    behind = np.array([x - 1e-3 * terrain.tolerance])
    water, ground = (terrain.elevation(terrain.strips[line], behind)[0] for line in ("water", "ground"))
    if not terrain.crack_depth and y + SLACK * terrain.tolerance < water < ground:
        warn(
            f"{name} ends in a crack that reaches below the water table, and is taken as dry; give the section a "
            "tension_crack with its water_fill",
            code="dry_crack",
        )

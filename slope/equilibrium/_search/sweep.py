"""Trial circles of every size, wherever the section changes. The layout is our own.

Away from any change, a small slide is no worse than a larger one of the same shape. So each size is tried only around
its landmarks: the corners of the ground, the water table and the floors that stand out at that size, the ends of loads,
outcrops, and the ends of the search's ranges.
"""

from typing import Any, NamedTuple

import numpy as np

from .._slicing.records import SURFACE, Array, Records
from .._slicing.terrain import Terrain
from .circles import STEEPEST_RISE, Limits
from .grid import circles_between


class Settings(NamedTuple):
    ratio: float = 1.6  # between one length of slide and the next
    nodes: int = 5  # along one length
    bulges: tuple[float, ...] = 0.0, 0.2, 0.45, 0.7, 0.95
    prominence: float = 1 / 40  # a corner is a landmark if it stands out by this share of the length
    least_gradient: float = 0.04  # flatter ground is tried only under a load
    smallest: float = 2.2  # the shortest length, over the root of min_volume; a half circle's is 1.6
    most_pairs: int = 6000  # of one length; beyond them, the steepest are taken
    most_lengths: int = 18


SETTINGS = Settings()


def sweep_pairs(terrain: Terrain, limits: Limits) -> list[Array]:
    """For each length of slide, from the longest down, its pairs of entry and exit."""
    longest = float((limits.ranges["last_exit"] - limits.ranges["first_entry"]).max())
    shortest = max(
        SETTINGS.smallest * np.sqrt(limits.min_volume), 1.5 * limits.min_depth, 5 * terrain.tolerance
    )
    lengths = longest / 1.1 / SETTINGS.ratio ** np.arange(SETTINGS.most_lengths)
    lengths = lengths[lengths >= min(shortest, lengths[0])] if longest > 0 else lengths[:0]
    lines = _lines(terrain)
    return [_pairs(terrain, limits, length, _landmarks(terrain, lines, length)) for length in lengths]


def sweep_circles(terrain: Terrain, limits: Limits, pairs: list[Array]) -> Records:
    if not pairs:
        return np.empty(0, SURFACE)
    return circles_between(terrain, limits, np.concatenate(pairs), np.array(SETTINGS.bulges))


def _lines(terrain: Terrain) -> Any:
    """The ground, then each stretch of the water table and of the floors, with the distance along the ground as z."""
    import shapely

    strips, ground = terrain.strips, terrain.ground
    x = np.column_stack([strips["left"], strips["right"]])
    pieces = [
        np.column_stack([part[at] for at in ("x", "y", "along")]) for part in map(terrain.ground_of, (-1, 1))
    ]
    for line in (strips["water"], *terrain.floors):
        y = line["y"][:, None] + line["slope"][:, None] * (x - x[:, :1])
        points = np.stack([x, y, np.interp(x, ground["x"], ground["along"])], axis=-1)
        present = np.flatnonzero(y[:, 0] > -terrain.ground["along"][-1])
        ends = np.flatnonzero(x[present[1:], 0] > x[present[:-1], 1]) + 1
        pieces += [points[stretch].reshape(-1, 3) for stretch in np.split(present, ends) if len(stretch)]
    return np.array([shapely.LineString(piece) for piece in pieces])


def _landmarks(terrain: Terrain, lines: Any, length: float) -> Array:
    """Distances along the ground, those of the ground's own corners first."""
    import shapely

    simplified = shapely.simplify(lines, SETTINGS.prominence * length, preserve_topology=False)
    _, y, along = shapely.get_coordinates(simplified, include_z=True).T
    strips = terrain.strips
    above = strips["water"]["y"] - strips["ground"]["y"]
    middle = (
        above
        + (strips["water"]["slope"] - strips["ground"]["slope"]) * (strips["right"] - strips["left"]) / 2
    )
    shores = strips["left"][1:][np.diff(middle > -terrain.tolerance)]
    others = np.setdiff1d(terrain.break_points, terrain.ground["along"])
    is_shallow = terrain.ground_at(along, "y") - y < length / 2
    return np.r_[
        along[is_shallow],
        _load_ends(terrain),
        others,
        np.interp(shores, terrain.ground["x"], terrain.ground["along"]),
    ]


def _load_ends(terrain: Terrain) -> Array:
    return np.sort(
        np.interp(
            np.r_[terrain.loads["left"], terrain.loads["right"]], terrain.ground["x"], terrain.ground["along"]
        )
    )


def _pairs(terrain: Terrain, limits: Limits, length: float, landmarks: Array) -> Array:
    step, found = length / SETTINGS.nodes, []
    for side, ranges in zip((-1, 1), limits.ranges.tolist(), strict=True):
        origin, end = terrain.ground_of(side)["along"][[0, -1]]
        marks = np.r_[landmarks[(landmarks >= origin) & (landmarks <= end)], ranges]
        # A lattice around the landmarks. The first landmark in each of its cells takes that cell's node.
        cells, first = np.unique(np.round((marks - origin) / step), return_index=True)
        around = np.setdiff1d(cells[:, None] + np.arange(-SETTINGS.nodes - 1, SETTINGS.nodes + 2), cells)
        nodes = np.unique(np.r_[marks[first], origin + step * around, ranges])
        entries, exits = (nodes[(nodes >= low) & (nodes <= high)] for low, high in (ranges[:2], ranges[2:]))
        lows, highs = (
            np.searchsorted(exits, entries + length * SETTINGS.ratio**power) for power in (-0.5, 0.5)
        )
        entry, offset = np.nonzero(np.arange((highs - lows).max(initial=0)) < (highs - lows)[:, None])
        pairs = np.column_stack([entries[entry], exits[lows[entry] + offset]])
        found.append(pairs[_holds_any(pairs, np.sort(marks), step)])
    pairs = np.concatenate(found)
    run, rise = (np.diff(terrain.ground_at(pairs, coordinate))[:, 0] for coordinate in "xy")
    is_loaded = _holds_any(pairs, _load_ends(terrain), 0) & (rise <= STEEPEST_RISE * run)
    steepness = np.where(is_loaded, np.inf, -rise / np.maximum(run, terrain.tolerance))
    order = np.argsort(-steepness, kind="stable")[: SETTINGS.most_pairs]
    return pairs[np.sort(order[steepness[order] >= SETTINGS.least_gradient])]


def _holds_any(pairs: Array, marks: Array, margin: float) -> Any:
    return np.searchsorted(marks, pairs[:, 0] - margin) < np.searchsorted(
        marks, pairs[:, 1] + margin, side="right"
    )

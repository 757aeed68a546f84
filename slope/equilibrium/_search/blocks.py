"""Starting polylines for a non-circular search: sliding blocks, and circles reduced to a few chords."""

from typing import Any

import numpy as np

from .._slicing.cutting import set_chords
from .._slicing.library import Library
from .._slicing.records import POINT, Array, Records, Workspace, records
from .._slicing.terrain import Terrain
from .circles import Limits
from .polylines import slice_polyline

# Horizontal run for each unit of depth, of the active and the passive wedge.
ACTIVE_RUN, PASSIVE_RUN = 0.75, 1.6
# The part that follows the floor lies between these shares of the block's width.
FIRST_FOOT, LAST_FOOT = 0.03, 0.9
MOST_BLOCKS = 2500


def sliding_blocks(terrain: Terrain, limits: Limits, pairs: Array, work: Workspace) -> Library:
    """Surfaces that drop to a floor, follow it and climb out, for every floor and each pair of ends."""
    x, y = (terrain.ground_at(pairs, coordinate) for coordinate in "xy")
    width, blocks, library = np.diff(x), [], Library()
    for floor in terrain.floors:
        depth = np.maximum(y - terrain.elevation(floor, x), 0)
        # A floor that is absent below an end has cropped out, or thinned away, before it.
        feet = x + np.where(np.isnan(depth), width / 10, depth) * (ACTIVE_RUN, -PASSIVE_RUN)
        lines = np.zeros((len(pairs), 5), POINT)
        lines["along"][:, ::4] = pairs
        on_floor = np.linspace(feet[:, 0], feet[:, 1], 3, axis=1)
        lines["x"][:, 1:4] = np.clip(on_floor, x[:, :1] + FIRST_FOOT * width, x[:, :1] + LAST_FOOT * width)
        lines["y"][:, 1:4] = terrain.elevation(floor, lines["x"][:, 1:4])
        blocks.append(lines[(feet[:, 0] < feet[:, 1]) & np.isfinite(lines["y"][:, 1:4]).any(axis=1)])
    lines = np.concatenate(blocks)
    for line in lines[:: 1 + len(lines) // MOST_BLOCKS]:
        line = line[np.isfinite(line["y"])]
        if n := slice_polyline(terrain, limits, line, work):
            library.add(work.surface, work.slices[:n], line)
    return library


def chords_of(circle: Any, n_chords: int) -> Records:
    line = np.zeros(n_chords + 1, POINT)
    set_chords(circle.view(np.recarray)[0], line.view(np.recarray))
    line["along"][[0, -1]] = circle["entry"][0], circle["exit"][0]
    return line


def halved(line: Records) -> Records:
    """The same polyline with a new vertex in the middle of each piece."""
    before, after = (line[(np.arange(2 * len(line) - 1) + odd) // 2] for odd in (0, 1))
    return records(POINT, len(before), **{at: (before[at] + after[at]) / 2 for at in ("x", "y", "along")})

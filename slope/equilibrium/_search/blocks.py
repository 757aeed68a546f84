"""Starting polylines for a non-circular search: sliding blocks, and circles reduced to a few chords."""

from typing import Any

import numpy as np

from .._slicing.cutting import set_chords
from .._slicing.library import Library
from .._slicing.records import POINT, Records, Workspace, records
from .._slicing.terrain import Terrain
from .circles import Limits
from .grid import Face, end_pairs
from .polylines import slice_polyline

# Horizontal run for each unit of depth, of the active and the passive wedge.
ACTIVE_RUN, PASSIVE_RUN = 0.75, 1.6


def sliding_blocks(terrain: Terrain, limits: Limits, faces: list[list[Face]], work: Workspace) -> Library:
    """Surfaces that drop to a floor, follow it and climb out, for every floor and a coarse grid of ends."""
    library = Library()
    for side, facing in enumerate(faces):
        for index, face in enumerate(facing[:4]):
            along = end_pairs(terrain, limits, side, face, 4 if index else 9, whole=not index)
            x, y = (terrain.ground_at(along, coordinate) for coordinate in "xy")
            for floor in terrain.floors:
                depth = np.maximum(y - terrain.elevation(floor, x), 0)
                # A floor that is absent below an end has cropped out, or thinned away, before it.
                feet = x + np.nan_to_num(depth, nan=0.3 * face.height) * (ACTIVE_RUN, -PASSIVE_RUN)
                first, last = (x[:, :1] + np.diff(x) * share for share in (0.03, 0.9))
                lines = np.zeros((len(along), 5), POINT)
                lines["along"][:, ::4] = along
                lines["x"][:, 1:4] = np.clip(np.linspace(feet[:, 0], feet[:, 1], 3, axis=1), first, last)
                lines["y"][:, 1:4] = terrain.elevation(floor, lines["x"][:, 1:4])
                for line in (line[np.isfinite(line["y"])] for line in lines):
                    if len(line) > 2 and (n := slice_polyline(terrain, limits, line, work)):
                        library.add(work.surface, work.slices[:n], line)
    return library


def chords_of(circle: Any, n_chords: int) -> Records:
    line = np.zeros(n_chords + 1, POINT)
    set_chords(circle.view(np.recarray)[0], line.view(np.recarray))
    line["along"][[0, -1]] = circle["entry"][0], circle["exit"][0]
    return line


def halved(line: Records) -> Records:
    """The same polyline with a new vertex in the middle of each piece."""
    places = np.arange(2 * len(line) - 1) / 2
    ends = np.floor(places).astype(int), np.ceil(places).astype(int)
    return records(
        POINT, len(places), **{at: (line[at][ends[0]] + line[at][ends[1]]) / 2 for at in ("x", "y", "along")}
    )

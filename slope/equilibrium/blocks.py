"""Starting polylines for a non-circular search: sliding blocks, and circles reduced to a few chords."""

import numpy as np

from .circles import Limits
from .grid import Face, end_pairs
from .layout import ENTRY, EXIT, LEFT, RADIUS, RIGHT, X_ENTRY, X_EXIT, XC, YC
from .library import Library, Scratch
from .polylines import slice_polyline
from .slices import arc_points
from .terrain import Array, Terrain

# Horizontal run for each unit of depth, of the active and the passive wedge.
ACTIVE_RUN, PASSIVE_RUN = 0.75, 1.6


def sliding_blocks(terrain: Terrain, limits: Limits, faces: list[list[Face]], scratch: Scratch) -> Library:
    """Surfaces that drop to a floor, follow it and climb out, for every floor and a coarse grid of ends."""
    library, ground = Library(), terrain.ground
    for side, own in enumerate(faces):
        for index, face in enumerate(own[:4]):
            along = end_pairs(terrain, limits, side, face, 4 if index else 9, whole=not index)
            x, y = (np.interp(along, ground[:, 2], ground[:, axis]) for axis in (0, 1))
            for floor in terrain.floors:
                depth = np.maximum(y - _elevation(terrain, floor, x), 0)
                # A floor that is absent below an end has cropped out, or thinned away, before it.
                feet = x + np.nan_to_num(depth, nan=0.3 * face.height) * (ACTIVE_RUN, -PASSIVE_RUN)
                for ends, (entry, exit), (first, last) in zip(along, x, feet, strict=True):
                    inner = np.clip(
                        np.linspace(first, last, 3), *(entry + (exit - entry) * np.array([0.03, 0.9]))
                    )
                    line = np.column_stack(
                        [np.r_[0, inner, 0], np.r_[0, _elevation(terrain, floor, inner), 0]]
                    )
                    line = np.column_stack([line, np.r_[ends[0], 0, 0, 0, ends[1]]])[np.isfinite(line[:, 1])]
                    if len(line) > 2 and (n := slice_polyline(terrain, limits, line, scratch)):
                        library.add(scratch.header, scratch.slices[:n], line)
    return library


def _elevation(terrain: Terrain, floor: Array, x: Array) -> Array:
    strip = np.minimum(np.searchsorted(terrain.strips[:, RIGHT], x), len(floor) - 1)
    return floor[strip, 0] + floor[strip, 1] * (x - terrain.strips[strip, LEFT])


def chords_of(header: Array, chords: int) -> Array:
    line = np.zeros((chords + 1, 3))
    arc_points(*header[[XC, YC, RADIUS, X_ENTRY, X_EXIT]], chords, line)
    line[[0, -1], 2] = header[[ENTRY, EXIT]]
    return line


def halved(line: Array) -> Array:
    """The same polyline with a new vertex in the middle of each piece."""
    finer = np.repeat(line, 2, axis=0)[:-1]
    finer[1::2] = (line[:-1] + line[1:]) / 2
    return finer

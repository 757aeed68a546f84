"""How alike two slides are, which decides whether they are one failure mode. The measure is our own."""

from collections.abc import Sequence

import numpy as np

from .._slicing.records import Array, Sliced
from .._slicing.terrain import Terrain

# Local minima more alike than this are one mode.
SAME_MODE = 0.5
# A surface that is no local minimum of the base case is a mode only if it is less alike than this to every other.
NEW_MODE = 0.2
# A slide thinner than this share of its width is ravelling, which has no size of its own.
SKIN = 0.06
SAME_FACTOR = 0.005
MOST_MODES = 12


def likeness(terrain: Terrain, sliced: Sliced, indices: Sequence[int], mode: int) -> Array:
    """Of some surfaces to one other: the mass that they share, over the mass of either.

    Through the same materials the width that they share counts too, if it is more.
    """
    surfaces, other, own = sliced.surfaces[list(indices)], sliced.surfaces[mode], sliced.of(mode)
    slices, starts = sliced.gathered(list(indices))
    heights, own_heights = terrain.heights(slices), terrain.heights(own)
    shared = np.minimum(heights, np.interp(slices["x"], own["x"], own_heights, left=0, right=0))
    shared, volumes = (np.add.reduceat(part * slices["width"], starts) for part in (shared, heights))
    by_mass = shared / np.maximum(volumes + own_heights @ own["width"] - shared, 1e-300)
    widths, own_width = surfaces["x_exit"] - surfaces["x_entry"], other["x_exit"] - other["x_entry"]
    overlap = np.minimum(surfaces["x_exit"], other["x_exit"]) - np.maximum(
        surfaces["x_entry"], other["x_entry"]
    )
    are_skins = (np.maximum.reduceat(heights, starts) < SKIN * widths) | _is_skin(terrain, sliced, mode)
    by_width = overlap / np.where(are_skins, np.minimum(widths, own_width), widths + own_width - overlap)
    # Slides that do not meet have a negative likeness, which still tells the nearer from the further.
    alike = np.where(surfaces["materials"] == other["materials"], np.maximum(by_mass, by_width), by_mass)
    return np.where(overlap > 0, alike, overlap)


def _is_skin(terrain: Terrain, sliced: Sliced, index: int) -> bool:
    slices = sliced.of(index)
    return bool(terrain.heights(slices).max() < SKIN * slices["width"].sum())


def distinct(
    terrain: Terrain, sliced: Sliced, factors: Array, minima: Sequence[int], others: Sequence[int]
) -> list[int]:
    """The lowest surface of each mode, lowest first, from local minima and from other surfaces that may govern."""
    candidates = np.array(
        [*sorted(minima, key=factors.__getitem__), *sorted(others, key=factors.__getitem__)]
    )
    limits, modes = np.where(np.arange(len(candidates)) < len(minima), SAME_MODE, NEW_MODE), list[int]()
    is_left = np.isfinite(factors[candidates])
    while is_left.any() and len(modes) < MOST_MODES:
        modes.append(int(candidates[np.argmax(is_left)]))
        is_left[np.argmax(is_left)] = False
        is_left &= likeness(terrain, sliced, candidates.tolist(), modes[-1]) < limits
        if _is_skin(terrain, sliced, modes[-1]):
            # Ravelling has the same factor all along a face.
            surfaces, mode = sliced.surfaces[candidates], sliced.surfaces[modes[-1]]
            is_same = (surfaces["materials"] == mode["materials"]) & (
                surfaces["x_entry"] * mode["x_entry"] > 0
            )
            is_left &= ~(is_same & np.isclose(factors[candidates], factors[modes[-1]], rtol=SAME_FACTOR))
    return sorted(modes, key=factors.__getitem__)

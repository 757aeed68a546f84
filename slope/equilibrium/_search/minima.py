"""Choosing the trial surfaces from which to refine: one for each failure mode."""

import numpy as np
from numpy.typing import NDArray

from ...numerics.compiling import kernel
from .._slicing.records import Array, Records

MOST_COMPARED = 1500
# Two surfaces are neighbours if both ends lie within this share of the length.
NEIGHBOURHOOD = 0.3


@kernel(allocates=False)
def _mark_unbeaten(entries: Array, exits: Array, kinds: NDArray[np.int64], out: NDArray[np.bool_]) -> None:
    """Those surfaces (best first) with no earlier neighbour of the same kind."""
    for rank in range(len(out)):
        near, better = NEIGHBOURHOOD * (exits[rank] - entries[rank]), rank - 1
        while better >= 0 and not (
            kinds[better] == kinds[rank]
            and max(abs(entries[better] - entries[rank]), abs(exits[better] - exits[rank])) < near
        ):
            better -= 1
        out[rank] = better < 0


def local_minima(
    surfaces: Records, factors: Array, within: float, most: int, break_points: Array | None = None
) -> list[int]:
    """Surfaces ``within`` that multiple of the lowest factor, with no better neighbour through the same materials.

    With ``break_points``, one that leaves the ground at such a point, as at the toe, is a mode of its own.
    """
    order = np.flatnonzero(factors <= within * factors.min(initial=1e300))
    order = order[np.argsort(factors[order], kind="stable")][:MOST_COMPARED]
    entries, exits, kinds = (surfaces[name][order] for name in ("entry", "exit", "materials"))
    if break_points is not None:
        kinds = 2 * kinds + np.isin(exits, break_points)
    _mark_unbeaten(entries, exits, kinds, is_minimum := np.empty(len(order), bool))
    return order[is_minimum][:most].tolist()

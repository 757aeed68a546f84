"""Choosing the trial surfaces from which to refine: one for each failure mode."""

import numpy as np

from ..numerics.compiling import kernel
from .layout import ENTRY, EXIT, MATERIALS
from .terrain import Array

MOST_COMPARED = 1500


@kernel
def _unbeaten(ends: Array, kinds: Array, most: int) -> list[int]:
    """Those rows of ``ends`` (best first) with no earlier neighbour of the same kind."""
    found = [0]
    for rank in range(1, len(ends)):
        near = 0.3 * (ends[rank, 1] - ends[rank, 0])
        for better in range(rank - 1, -1, -1):
            apart = max(abs(ends[better, 0] - ends[rank, 0]), abs(ends[better, 1] - ends[rank, 1]))
            if apart < near and kinds[better] == kinds[rank]:
                break
        else:
            found.append(rank)
    return found[:most]


def local_minima(
    headers: Array, factors: Array, reach: float, most: int, creases: Array | None = None
) -> list[int]:
    """Surfaces within ``reach`` of the lowest factor, with no better neighbour through the same materials.

    With ``creases``, one that leaves the ground at a crease, such as the toe, is a mode of its own.
    """
    within = np.flatnonzero(factors <= reach * factors.min(initial=1e300))
    if not len(within):
        return []
    order = within[np.argsort(factors[within], kind="stable")][:MOST_COMPARED]
    ends, kinds = headers[order, ENTRY : EXIT + 1], headers[order, MATERIALS]
    if creases is not None:
        kinds = kinds + 0.5 * np.isin(ends[:, 1], creases)
    return order[_unbeaten(ends, kinds, most)].tolist()

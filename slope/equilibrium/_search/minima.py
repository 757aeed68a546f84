"""Choosing the trial surfaces from which to refine: one for each local minimum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.compiling import inner, kernel
from .._slicing.records import Array, Records
from .circles import NO_FLOOR

MOST_COMPARED = 10_000
# Two surfaces through the same materials are neighbours if both ends lie within this share of the length.
NEIGHBOURHOOD = 0.3


@inner
def are_neighbours(surface: Any, other: Any) -> bool:
    apart = max(abs(other["entry"] - surface["entry"]), abs(other["exit"] - surface["exit"]))
    is_alike = other["materials"] == surface["materials"] and other["is_circle"] == surface["is_circle"]
    return is_alike and apart < NEIGHBOURHOOD * (surface["exit"] - surface["entry"])


@kernel(allocates=False)
def _find_unbeaten(surfaces: Records, groups: NDArray[np.int64], out: NDArray[np.int64]) -> int:
    """Fill ``out`` with those surfaces (best first) that have no earlier neighbour in their group."""
    count = 0
    for rank in range(len(surfaces)):
        better = rank - 1
        while better >= 0 and not (
            groups[better] == groups[rank] and are_neighbours(surfaces[rank], surfaces[better])
        ):
            better -= 1
        if better < 0 and count < len(out):
            out[count], count = rank, count + 1
        if count == len(out):
            break
    return count


def local_minima(
    surfaces: Records, factors: Array, within: float, most: int, break_points: Array | None = None
) -> list[int]:
    """Surfaces ``within`` that multiple of the lowest factor that have no better neighbour, lowest first.

    With ``break_points``, one that leaves the ground at such a point, as at the toe, competes only with its like.
    So does one that passes just behind a support.
    """
    order = np.flatnonzero(np.isfinite(factors))
    order = order[factors[order] / within <= factors.min(initial=np.inf)]
    order = order[np.argsort(factors[order], kind="stable")][:MOST_COMPARED]
    chosen, ranks = surfaces[order], np.empty(most, np.int64)
    groups = np.zeros(len(order), np.int64)
    if break_points is not None:
        groups += break_points[np.searchsorted(break_points[:-1], chosen["exit"])] == chosen["exit"]
        groups += 2 * np.minimum(chosen["floor"], NO_FLOOR)
    return order[ranks[: _find_unbeaten(chosen, groups, ranks)]].tolist()

"""Each sample's lowest factor over all trial surfaces."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.compiling import inner, kernel
from .._methods import Method
from .._slicing.records import Array, Records, Sliced, record
from .._slicing.terrain import Terrain
from .._statics.factor import solve
from .._statics.samples import Samples, sample_at
from .linear_bound import Table, set_margins

# The screen is worked out again if the ceiling has fallen below this share of the one that it was made for.
WORTH_RESCREENING = 0.99

_INFINITY = np.float32(np.inf).view(np.uint32)

# The best so far. ``ratio`` is the lowest ratio of rigorous to simplified factor among the circles solved.
# A circle is solved rigorously if its simplified factor, times that ratio, is within ``margin`` times the best.
LOWEST = record("factor ratio margin", "surface status")


class Shortcut(NamedTuple):
    """``table``, or else ``bounds`` (n_rows, n), screens the first n of the surfaces; the rest are all tried."""

    indices: NDArray[np.int64]  # of the surfaces in the library
    table: Table
    bounds: NDArray[np.float32]
    margins: NDArray[np.float32]  # room for n numbers
    within: float  # every surface within this multiple of the lowest factor is solved


@inner
def _ceiling(best: Any, method: Method, within: float) -> float:
    """The simplified factor above which a surface cannot come ``within`` that multiple of the best."""
    return best.factor * (max(within, best.margin) / best.ratio if method.is_rigorous else within + 1e-12)


@inner
def _try(
    terrain: Terrain,
    sliced: Sliced,
    index: int,
    sample: Samples,
    method: Method,
    within: float,
    best: Any,
    forces: Records,
) -> float:
    """Update ``best``, and return this surface's factor; infinite if it was dismissed."""
    if index == best.surface and best.factor < np.inf:
        return best.factor
    surface = sliced.surfaces[index]
    slices = sliced.slices[surface.first : surface.end]
    found = solve(terrain, surface, slices, sample, method, _ceiling(best, method, within), forces)
    if found.factor < np.inf:
        if surface.is_circle and found.factor > 0:
            best.ratio = min(best.ratio, found.factor / found.simplified)
        if found.factor < best.factor or (found.factor == best.factor and index < best.surface):
            best.factor, best.surface, best.status = found.factor, index, found.status
    return found.factor


@inner
def _most_negative(margins: NDArray[np.float32]) -> int:
    """Its place; -1 if none is negative. Floats of one sign order as their bits do, and that loop vectorises."""
    bits, least = margins.view(np.uint32), np.uint32(0)
    for i in range(len(bits)):
        least = max(least, bits[i])
    for i in range(len(bits) if least > _INFINITY else 0):
        if bits[i] == least:
            return i
    return -1


@inner
def _screen(shortcut: Shortcut, row: int, sample: Samples, ceiling: float) -> int:
    """Set the margins, and return the number of surfaces that they screen."""
    n = len(shortcut.margins) if ceiling < np.inf else 0
    if not len(shortcut.bounds):
        return n if n and set_margins(shortcut.table, sample, ceiling, shortcut.margins) else 0
    for index in range(n):
        shortcut.margins[index] = shortcut.bounds[row, index] - ceiling
    return n


@kernel(allocates=False)
def find_lowest(
    terrain: Terrain,
    sliced: Sliced,
    samples: Samples,
    method: Method,
    shortcut: Shortcut,
    forces: Records,
    lowest: Records,
    factors: Array,
) -> None:
    """Lower each sample's ``lowest``. One with an infinite factor names a likely surface, which is tried first.

    Unless ``factors`` is empty, it gets the last sample's factor of each surface that was solved.
    """
    indices, within, margins = shortcut.indices, shortcut.within, shortcut.margins
    for row in range(len(lowest)):
        sample, best = sample_at(samples, row), lowest[row]
        if best.factor == np.inf:
            _try(terrain, sliced, np.int64(best.surface), sample, method, within, best, forces)
        while best.factor > 0:
            ceiling, ratio = _ceiling(best, method, within), best.ratio
            n_screened = _screen(shortcut, row, sample, ceiling)
            likeliest = _most_negative(margins[:n_screened])
            if likeliest >= 0:
                # A lower best leaves fewer surfaces to be solved.
                _try(terrain, sliced, indices[likeliest], sample, method, within, best, forces)
                if _ceiling(best, method, within) < WORTH_RESCREENING * ceiling:
                    continue
            for place in range(n_screened if likeliest < 0 else 0, len(indices)):
                if place >= n_screened or not margins[place] > 0:
                    factor = _try(terrain, sliced, indices[place], sample, method, within, best, forces)
                    if len(factors):
                        factors[indices[place]] = factor
            # A lower ratio raises the ceiling, so circles that were dismissed under the old one are screened again.
            if not method.is_rigorous or best.ratio > WORTH_RESCREENING * ratio or within == np.inf:
                break

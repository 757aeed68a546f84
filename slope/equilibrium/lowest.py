"""Each row's lowest factor over all trial surfaces."""

import math

import numpy as np
from numpy.typing import NDArray

from ..numerics.compiling import kernel
from .analysis import analyse
from .layout import NOT_DRIVEN, SPENCER, YC
from .library import Sliced
from .screen import Table, margins
from .terrain import Array, Terrain

# A circle is solved rigorously if Bishop's factor, times the lowest ratio of the two yet seen, is this near the best.
RIGOROUS_REACH = 1.07

# The best so far: its factor, surface and status, and the lowest ratio of rigorous to simplified factor.
Best = tuple[float, int, int, float]


@kernel
def _ceiling(best: Best, method: int, reach: float) -> float:
    """The simplified factor above which a surface cannot come within ``reach`` of the best."""
    return best[0] * reach * (RIGOROUS_REACH / best[3] if method >= SPENCER else 1 + 1e-12)


@kernel
def _visit(
    terrain: Terrain,
    sliced: Sliced,
    surface: int,
    row: Array,
    method: int,
    reach: float,
    best: Best,
    state: Array,
) -> tuple[Best, float]:
    """The new best, and this surface's factor: infinite if it is out of reach."""
    header, slices = (
        sliced.headers[surface],
        sliced.slices[sliced.starts[surface] : sliced.starts[surface + 1]],
    )
    factor, status, simplified, _ = analyse(
        terrain, slices, header, row, method, _ceiling(best, method, reach), state
    )
    if factor == np.inf:
        return best, np.inf
    ratio = min(best[3], factor / simplified) if factor > 0 and not math.isnan(header[YC]) else best[3]
    if factor < best[0] or (factor == best[0] and surface < best[1]):
        return (factor, surface, status, ratio), factor
    return (best[0], best[1], best[2], ratio), factor


@kernel
def _least(scores: NDArray[np.float32]) -> int:
    """About the place of the most negative score. Floats of one sign order as their bits do, which vectorises."""
    bits, least = scores.view(np.uint32), np.uint32(0)
    for i in range(len(bits)):
        least = max(least, bits[i])
    for i in range(len(bits)):
        if bits[i] == least:
            return i
    return 0


@kernel
def lowest_factors(
    terrain: Terrain,
    sliced: Sliced,
    table: Table,
    bounds: NDArray[np.float32],
    rows: Array,
    method: int,
    first: int,
    ratio: float,
    reach: float,
    state: Array,
    near: Array,
) -> tuple[Array, NDArray[np.int64], NDArray[np.int64]]:
    """The factor, governing surface and status of each row.

    ``table``, or else ``bounds`` (n_rows, n), screens the first surfaces; the rest are all tried. With neither,
    and an infinite ``reach``, every surface is solved in full. ``first`` is a surface likely to govern.
    If ``near`` is not empty, it gets the last row's factor for each surface within ``reach`` of the lowest.
    """
    n_screened = max(table.weights.shape[2], bounds.shape[1])
    scores = np.empty(n_screened, np.float32)
    factors, surfaces, statuses = (
        np.empty(len(rows)),
        np.empty(len(rows), np.int64),
        np.empty(len(rows), np.int64),
    )
    for index in range(len(rows)):
        row = rows[index]
        best = (np.inf, np.int64(first), np.int64(NOT_DRIVEN), ratio)
        best, _ = _visit(terrain, sliced, first, row, method, reach, best, state)
        for attempt in range(100):
            if best[0] == 0:
                break
            ceiling, seen = _ceiling(best, method, reach), best[3]
            screened = n_screened > 0 and ceiling < np.inf
            if screened and len(bounds):
                for surface in range(n_screened):
                    scores[surface] = bounds[index, surface] - ceiling
            elif screened:
                screened = margins(table, row, ceiling, scores)
            if screened and attempt < 4:
                # Try the likeliest surface first: a better best leaves fewer that need a look.
                best, _ = _visit(terrain, sliced, _least(scores), row, method, reach, best, state)
                if _ceiling(best, method, reach) < 0.99 * ceiling:
                    continue
            for surface in range(len(sliced.headers)):
                if not (screened and surface < n_screened and scores[surface] > 0):
                    best, factor = _visit(terrain, sliced, surface, row, method, reach, best, state)
                    if len(near):
                        near[surface] = factor
            # A much lower ratio widens the field, so the circles that the old one dismissed get another look.
            if method < SPENCER or best[3] > 0.99 * seen or reach == np.inf:
                break
        factors[index], surfaces[index], statuses[index] = best[0], best[1], best[2]
    return factors, surfaces, statuses


@kernel
def all_factors(terrain: Terrain, sliced: Sliced, row: Array, method: int, state: Array) -> Array:
    """For every surface: its factor, status and simplified factor."""
    headers, starts, slices = sliced
    out = np.empty((len(headers), 3))
    for surface in range(len(headers)):
        own = slices[starts[surface] : starts[surface + 1]]
        factor, status, simplified, _ = analyse(terrain, own, headers[surface], row, method, np.inf, state)
        out[surface, 0], out[surface, 1], out[surface, 2] = factor, status, simplified
    return out

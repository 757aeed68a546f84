"""Finding the critical surface, and gathering surfaces until any row's is among them."""

from collections.abc import Iterator

import numpy as np

from .._compile import kernel
from .blocks import chords_of, halved, sliding_blocks
from .circles import refine_circle
from .grid import first_circles, search_limits
from .layout import ENTRY, EXIT, MATERIALS, SPENCER, YC
from .library import Library, new_scratch
from .polylines import refine_polyline, slice_polyline
from .surfaces import CircularSearch, NonCircularSearch
from .terrain import Array, Terrain
from .trials import Trials
from .values import Values

MOST_VERTICES = 17
# A probe that lowers the factor by less than this share finds the library good enough there.
GOOD_ENOUGH = 0.0015


@kernel
def local_minima(headers: Array, factors: Array, order: Array, most: int) -> list[int]:
    """Those of ``order`` (best first) with no better neighbour through the same materials."""
    found = [0][:0]
    for rank in range(len(order)):
        own, alone = headers[order[rank]], factors[order[rank]] < np.inf
        near = 0.3 * (own[EXIT] - own[ENTRY])
        for better in range(rank - 1, -1, -1):
            other = order[better]
            apart = max(abs(headers[other, ENTRY] - own[ENTRY]), abs(headers[other, EXIT] - own[EXIT]))
            if apart < near and headers[other, MATERIALS] == own[MATERIALS]:
                alone = False
                break
        if alone and len(found) < most:
            found.append(order[rank])
    return found


def _starts(headers: Array, factors: Array, reach: float, most: int) -> list[int]:
    """The local minima within ``reach`` of the lowest factor."""
    within = np.flatnonzero(factors <= reach * factors.min(initial=1e300))
    return local_minima(headers, factors, within[np.argsort(factors[within], kind="stable")][:1500], most)


class Search:
    """Lays out the grid of circles in ``trials``, and adds the surfaces that refinement finds."""

    def __init__(
        self, terrain: Terrain, values: Values, method: int, search: CircularSearch, n_slices: int
    ) -> None:
        self.limits, faces = search_limits(terrain, search, n_slices)
        self._scratch = new_scratch(terrain, n_slices + 2 * MOST_VERTICES)
        library = Library(first_circles(terrain, self.limits, faces, search.n_surfaces, self._scratch))
        self.trials = Trials(terrain, values, method, library, len(self._scratch.slices))
        self._blocks = None
        if isinstance(search, NonCircularSearch):
            self._blocks = sliding_blocks(terrain, self.limits, faces, self._scratch)
        self.on_grid = self.trials.factors(values.own)

    def refine_own(self) -> None:
        """The search at the section's own values."""
        trials, own = self.trials, self.trials.values.own
        factors = np.where(self.on_grid[:, 3], self.on_grid[:, 0], np.inf)
        if factors.min() == np.inf:
            raise ValueError(
                "No trial surface is admissible: nothing drives them, or mα is too small on all."
            )
        trials.likeliest = int(np.argmin(factors))
        if trials.method >= SPENCER and factors.min() > 0:
            rivals = factors <= 1.3 * factors.min()
            trials.ratio = float(min(1, (factors[rivals] / self.on_grid[rivals, 2]).min()))
        best = factors.min()
        starts = _starts(trials.library.sliced.headers, factors, 1.3, 8)
        for factor in self._refine(own, starts, np.inf, 2e-4):
            self._keep()
            if factor < best:
                best, trials.likeliest = factor, len(trials.library) - 1

    def gather(self, rows: Iterator[Array], patience: int) -> float:
        """Search afresh at row after row, keeping better surfaces, until ``patience`` rows in a run gain little.

        Returns the largest gain among the last ``patience`` rows: an estimate of the error of ``predict``.
        """
        trials, gains, calm = self.trials, [0.0], 0
        trials.rebuild_screen()
        for row in rows:
            near = np.full(len(trials.library), np.inf)
            known = best = trials.lowest(row[None], reach=1.08, near=near).factors[0]
            headers = trials.library.sliced.headers
            near[np.isnan(headers[:, YC])] = np.inf
            starts = _starts(headers, near, 1.08, 4) if 0 < known < np.inf else []
            for factor in self._refine(row, starts, known, 2e-3) if starts or self._blocks else ():
                if factor < best * (1 - GOOD_ENOUGH / 3):
                    best = factor
                    self._keep()
            # Errors in a factor near zero do not matter in proportion.
            gains.append((known - best) / max(best, 0.1) if best < known < np.inf else 0.0)
            calm = calm + 1 if gains[-1] < GOOD_ENOUGH else 0
            if calm >= patience:
                break
        if len(trials.library) > len(self.on_grid) + 40:
            trials.rebuild_screen()
        return max(gains[-patience:])

    def _keep(self) -> None:
        self.trials.library.add(self._scratch.header, self._scratch.slices[: self._n_slices], self._line)

    def _refine(self, row: Array, starts: list[int], known: float, finest: float) -> Iterator[float]:
        """Yields the factor of each refined surface while that surface is in the scratch space, for `_keep`."""
        trials, scratch = self.trials, self._scratch
        circles = []
        for start in starts:
            scratch.header[:] = trials.library.sliced.headers[start]
            factor, self._n_slices = refine_circle(
                trials.terrain, self.limits, row, trials.method, finest, scratch
            )
            self._line = None
            if factor < np.inf:
                circles.append((factor, scratch.header.copy()))
                yield factor
        if self._blocks is not None:
            yield from self._refine_polylines(row, circles, known)

    def _refine_polylines(
        self, row: Array, circles: list[tuple[float, Array]], known: float
    ) -> Iterator[float]:
        """Coarse to fine, dropping at each stage the polylines that can no longer win."""
        trials, terrain, scratch = self.trials, self.trials.terrain, self._scratch
        assert self._blocks is not None
        thorough = known == np.inf
        circles = sorted(circles, key=lambda pair: pair[0])[: 4 if thorough else 2]
        lines = [chords_of(header, 4) for _, header in circles]
        solved = trials.factors(row, self._blocks.sliced)
        factors = np.where(solved[:, 3], solved[:, 0], np.inf)
        starts = _starts(
            self._blocks.sliced.headers, factors, 1.6 if thorough else 1.25, 8 if thorough else 3
        )
        lines += [self._blocks.vertices[start].copy() for start in starts]
        for steps, reach in ((0.05, 0.004), 1.08), ((0.02, 0.001), 1.02), ((0.006, 0.0005), np.inf):
            found = [
                refine_polyline(terrain, self.limits, line, row, trials.method, steps, scratch)
                for line in lines
            ]
            known = min([known, *found])
            ranked = {round(found[index], 4): lines[index] for index in np.argsort(found)[::-1]}
            rivals = [
                (factor, line) for factor, line in sorted(ranked.items()) if factor < reach * known + 1e-4
            ]
            lines = [halved(line) for _, line in rivals]
        for factor, line in rivals:
            self._n_slices, self._line = slice_polyline(terrain, self.limits, line, scratch), line
            if self._n_slices:
                yield factor

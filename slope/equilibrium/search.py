"""Finding the critical surface, and gathering surfaces until any row's is among them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._compile import kernel
from .blocks import chords_of, halved, sliding_blocks
from .grid import first_circles, search_limits
from .layout import ENTRY, EXIT, MATERIALS, SPENCER, YC
from .library import Library, new_scratch
from .polylines import refine_polyline, slice_polyline
from .refinement import refine_circle
from .surfaces import CircularSearch, NonCircularSearch
from .terrain import Array, Terrain
from .trials import Trials
from .values import Values

MOST_VERTICES = 17
# A probe that lowers the factor by less than this share finds the library good enough there.
GOOD_ENOUGH = 0.0015


class Effort(NamedTuple):
    """Refine up to ``starts`` local minima within ``reach`` of the lowest; see `refine_circle` for the rest."""

    reach: float
    starts: int
    finest: float
    oblique: int


THOROUGH = Effort(reach=1.3, starts=12, finest=2e-4, oblique=24)
BRISK = Effort(reach=1.08, starts=6, finest=2e-3, oblique=4)


class Found(NamedTuple):
    factor: float
    header: Array
    slices: Array
    vertices: Array | None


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
        if trials.method >= SPENCER and factors.min() > 0:
            rivals = factors <= 1.3 * factors.min()
            trials.ratio = float(min(1, (factors[rivals] / self.on_grid[rivals, 2]).min()))
        best, trials.likeliest = factors.min(), int(np.argmin(factors))
        for found in self._refine(own, factors, np.inf, THOROUGH):
            trials.library.add(*found[1:])
            if found.factor < best:
                best, trials.likeliest = found.factor, len(trials.library) - 1

    def gather(self, rows: Iterator[Array], patience: int) -> float:
        """Search afresh at row after row, keeping better surfaces, until ``patience`` rows in a run gain little.

        Returns the largest gain among the last ``patience`` rows: an estimate of the error of ``predict``.
        """
        trials, gains, calm = self.trials, [0.0], 0
        for row in rows:
            trials.rebuild_screen(after=400)
            near = trials.near_lowest(row, BRISK.reach)
            known = near.min()
            refined = self._refine(row, near, known, BRISK) if 0 < known < np.inf else []
            best = min(refined, key=lambda found: found.factor, default=None)
            # Errors in a factor near zero do not matter in proportion.
            gains.append(0.0 if best is None else (known - best.factor) / max(best.factor, 0.1))
            if best is not None and gains[-1] > GOOD_ENOUGH / 3:
                trials.library.add(*best[1:])
            calm = calm + 1 if gains[-1] < GOOD_ENOUGH else 0
            if calm >= patience:
                break
        trials.rebuild_screen(after=40)
        return max(0.0, *gains[-patience:])

    def _refine(self, row: Array, factors: Array, known: float, effort: Effort) -> list[Found]:
        """Refine the local minima among the library's circles, whose ``factors`` these are."""
        trials, scratch, headers = self.trials, self._scratch, self.trials.library.sliced.headers
        circles = []
        for start in _starts(
            headers, np.where(np.isnan(headers[:, YC]), np.inf, factors), effort.reach, effort.starts
        ):
            scratch.header[:] = headers[start]
            settings = trials.method, effort.finest, effort.oblique
            factor, n = refine_circle(trials.terrain, self.limits, row, *settings, scratch)
            if factor < np.inf:
                circles.append(Found(factor, scratch.header.copy(), scratch.slices[:n].copy(), None))
        if self._blocks is None:
            return circles
        circles.sort(key=lambda found: found.factor)
        solved = trials.factors(row, self._blocks.sliced)
        blocks = _starts(
            self._blocks.sliced.headers,
            np.where(solved[:, 3], solved[:, 0], np.inf),
            effort.reach + 0.2,
            effort.starts,
        )
        lines = [chords_of(found.header, 4) for found in circles[: effort.starts // 3]]
        return circles + self._refine_polylines(
            row, lines + [self._blocks.vertices[at].copy() for at in blocks], known
        )

    def _refine_polylines(self, row: Array, lines: list[Array], known: float) -> list[Found]:
        """Coarse to fine, dropping at each stage the polylines that can no longer win."""
        terrain, method, scratch, results = self.trials.terrain, self.trials.method, self._scratch, []
        for steps, reach in ((0.05, 0.004), 1.08), ((0.02, 0.001), 1.02), ((0.006, 0.0005), 0.0):
            stage = {}
            for line in lines:
                factor = refine_polyline(terrain, self.limits, line, row, method, steps, scratch)
                if factor < np.inf and (n := slice_polyline(terrain, self.limits, line, scratch)):
                    stage[round(factor, 4)] = Found(
                        factor, scratch.header.copy(), scratch.slices[:n].copy(), line
                    )
            known = min([known, *stage])
            results += stage.values()
            lines = [halved(found.vertices) for found in stage.values() if found.factor < reach * known]
        return results

"""Finding the critical surface, and gathering surfaces until any row's is among them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .blocks import chords_of, halved, sliding_blocks
from .grid import first_circles, search_limits
from .layout import SOLVED, SPENCER, YC
from .library import Library, Scratch, new_scratch
from .lowest import all_factors
from .minima import local_minima
from .polylines import refine_polyline, slice_polyline
from .refinement import refine_circle
from .surfaces import CircularSearch, NonCircularSearch
from .terrain import Array, Terrain
from .trials import Trials
from .values import Values

MOST_VERTICES = 17
# A fresh search that lowers the factor by less than this share finds the library good enough at that row.
GOOD_ENOUGH = 0.0015


class Effort(NamedTuple):
    """Refine up to ``starts`` local minima within ``reach`` of the lowest; see `refine_circle` for the rest."""

    reach: float
    starts: int
    finest: float
    oblique: int


THOROUGH = Effort(reach=1.3, starts=15, finest=2e-4, oblique=24)
BRISK = Effort(reach=1.08, starts=6, finest=2e-3, oblique=4)


class Found(NamedTuple):
    factor: float
    header: Array
    slices: Array
    vertices: Array | None


class Search:
    """Lays out the grid of circles in ``trials``, and adds the surfaces that refinement finds."""

    def __init__(
        self, terrain: Terrain, values: Values, method: int, search: CircularSearch, n_slices: int
    ) -> None:
        self.limits, faces = search_limits(terrain, search, n_slices)
        self._faces = faces
        scratch = self._new_scratch(terrain)
        library = Library(first_circles(terrain, self.limits, faces, search.n_surfaces, scratch))
        self.trials = Trials(terrain, values, method, library, len(scratch.slices))
        self._blocks = None
        if isinstance(search, NonCircularSearch):
            self._blocks = sliding_blocks(terrain, self.limits, faces, scratch)

    def _new_scratch(self, terrain: Terrain) -> Scratch:
        return new_scratch(terrain, self.limits.n_slices + 2 * MOST_VERTICES)

    def refine_own(self) -> Array:
        """Search at the section's own values. Returns `Trials.factors` of the grid."""
        trials, own = self.trials, self.trials.values.own
        on_grid = trials.factors(own)
        factors = on_grid[:, 0]
        best, trials.likeliest = factors.min(), int(np.argmin(factors))
        if best == np.inf:
            raise ValueError("Nothing drives any trial surface: the soil above each is balanced.")
        if trials.method >= SPENCER and best > 0:
            rivals = factors <= 1.3 * best
            trials.ratio = float(min(1, (factors[rivals] / on_grid[rivals, 2]).min()))
        for found in self._refine(own, factors, np.inf, THOROUGH, self._new_scratch(trials.terrain)):
            trials.library.add(*found[1:])
            if found.factor < best:
                best, trials.likeliest = found.factor, len(trials.library) - 1
        return on_grid

    def overlooked_block(self) -> float:
        """For a search of circles in layers: the lowest Spencer factor of a few blocks that slide on a boundary."""
        trials, terrain = self.trials, self.trials.terrain
        if self._blocks is not None or len(terrain.floors) == 1:
            return np.inf
        blocks = sliding_blocks(
            terrain, self.limits, [own[:1] for own in self._faces], self._new_scratch(terrain)
        )
        solved = all_factors(terrain, blocks.sliced, trials.values.own, SPENCER, trials.new_state())
        return float(solved[solved[:, 1] == SOLVED, 0].min(initial=np.inf))

    def gather(self, rows: Iterator[Array], patience: int) -> Array:
        """Search afresh at row after row, keeping better surfaces, until ``patience`` rows in a run gain little.

        Returns the share that each row gained.
        """
        trials, gains, calm, scratch = self.trials, list[float](), 0, self._new_scratch(self.trials.terrain)
        for row in rows:
            trials.rebuild_screen(after=400)
            gain, found = self._improve(row, scratch, lone=True)
            if found is not None and gain > GOOD_ENOUGH / 3:
                trials.library.add(*found[1:])
            gains.append(gain)
            calm = calm + 1 if gain < GOOD_ENOUGH else 0
            if calm >= patience:
                break
        trials.rebuild_screen(after=40)
        return np.array(gains)

    def polish(self, rows: Array, factors: Array, which: Iterable[int]) -> None:
        """Search afresh at some rows. Small gains are left, so that the factor stays smooth where it can."""
        scratch = self._new_scratch(self.trials.terrain)
        for index in which:
            gain, found = self._improve(rows[index], scratch, lone=False)
            if found is not None and gain > 2 * GOOD_ENOUGH:
                factors[index] = found.factor

    def _improve(self, row: Array, scratch: Scratch, *, lone: bool) -> tuple[float, Found | None]:
        """The best surface that refinement finds at a row, and the share by which it beats the library."""
        near = self.trials.near_lowest(row, BRISK.reach, lone=lone)
        known = near.min()
        if not 0 < known < np.inf or not (refined := self._refine(row, near, known, BRISK, scratch)):
            return 0.0, None
        best = min(refined, key=lambda found: found.factor)
        # Errors in a factor near zero do not matter in proportion.
        return max(known - best.factor, 0.0) / max(best.factor, 0.1), best

    def _refine(
        self, row: Array, factors: Array, known: float, effort: Effort, scratch: Scratch
    ) -> list[Found]:
        """Refine the local minima among the library's circles, whose ``factors`` these are."""
        trials, headers, circles = self.trials, self.trials.library.sliced.headers, []
        if trials.library.vertices:
            factors = np.where(np.isnan(headers[:, YC]), np.inf, factors)
        creases = trials.terrain.creases if effort is THOROUGH or len(trials.terrain.floors) > 1 else None
        for start in local_minima(headers, factors, effort.reach, effort.starts, creases):
            scratch.header[:] = headers[start]
            settings = trials.method, effort.finest, effort.oblique
            factor, n = refine_circle(trials.terrain, self.limits, row, *settings, scratch)
            if factor < np.inf:
                circles.append(Found(factor, scratch.header.copy(), scratch.slices[:n].copy(), None))
        if self._blocks is None:
            return circles
        circles.sort(key=lambda found: found.factor)
        lines = [chords_of(found.header, 4) for found in circles[: effort.starts // 3]]
        solved = trials.factors(row, self._blocks.sliced)
        factors = np.where(solved[:, 1] == SOLVED, solved[:, 0], np.inf)
        for start in local_minima(self._blocks.sliced.headers, factors, effort.reach + 0.2, effort.starts):
            lines.append(self._blocks.vertices[start].copy())
        return circles + self._refine_polylines(row, lines, known, scratch)

    def _refine_polylines(
        self, row: Array, lines: list[Array], known: float, scratch: Scratch
    ) -> list[Found]:
        """Coarse to fine, dropping at each stage the polylines that can no longer win."""
        terrain, method, results = self.trials.terrain, self.trials.method, list[Found]()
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
            lines = [
                halved(np.asarray(found.vertices)) for found in stage.values() if found.factor < reach * known
            ]
        return results

"""Finding the critical surface, and gathering surfaces until any sample's is among them."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._methods import METHODS, SOLVED, Method
from .._screening.trials import Trials
from .._slicing.library import Library
from .._slicing.records import Array, Records, Workspace
from .._slicing.terrain import Terrain
from .._statics.samples import Sampler, Samples
from ..surfaces import CircularSearch, NonCircularSearch
from .blocks import chords_of, halved, sliding_blocks
from .grid import first_circles, search_limits
from .minima import local_minima
from .polylines import refine_polyline, slice_polyline
from .refinement import refine_circle

MOST_VERTICES = 17
# A fresh search that lowers the factor by less than this share finds the library good enough at that sample.
GOOD_ENOUGH = 0.0015
# Each stage of a polyline's refinement: its first and last step, and how near the best it must end to go on.
POLYLINE_STAGES = ((0.05, 0.004), 1.08), ((0.02, 0.001), 1.02), ((0.006, 0.0005), 0.0)


class Effort(NamedTuple):
    """Refine up to ``starts`` local minima ``within`` that multiple of the lowest; see `refine_circle` for the rest."""

    within: float
    starts: int
    finest: float
    oblique: int


THOROUGH = Effort(within=1.3, starts=15, finest=2e-4, oblique=24)
QUICK = Effort(within=1.08, starts=6, finest=2e-3, oblique=4)


class Found(NamedTuple):
    factor: float
    surface: Records
    slices: Records
    vertices: Records | None = None

    @classmethod
    def left_in(cls, work: Workspace, factor: float, vertices: Records | None = None) -> "Found":
        return cls(factor, work.surface.copy(), work.slices[: work.surface["end"][0]].copy(), vertices)


class Search:
    """Lays out the grid of circles in ``trials``, and adds the surfaces that refinement finds."""

    def __init__(
        self, terrain: Terrain, sampler: Sampler, method: Method, settings: CircularSearch, n_slices: int
    ) -> None:
        self.terrain, self._settings = terrain, settings
        self.limits, self._faces = search_limits(terrain, settings, n_slices)
        self.trials = Trials(terrain, sampler, method, len(self._workspace().slices))
        self._blocks: Library | None = None

    def _workspace(self) -> Workspace:
        return self.terrain.workspace(self.limits.n_slices + 2 * MOST_VERTICES)

    def later_calls(self) -> list[tuple[Any, ...]]:
        """The kernels that refinement will call, for `compile_ahead`."""
        trials = self.trials
        return [
            (
                refine_circle,
                self.terrain,
                self.limits,
                trials.sampler.base_case,
                trials.method,
                0.0,
                0,
                self._workspace(),
            )
        ]

    def search_base_case(self) -> Records:
        """Returns the solutions of the grid."""
        trials, work = self.trials, self._workspace()
        trials.library = Library(
            first_circles(self.terrain, self.limits, self._faces, self._settings.n_surfaces, work)
        )
        if isinstance(self._settings, NonCircularSearch):
            self._blocks = sliding_blocks(self.terrain, self.limits, self._faces, work)
        on_grid = trials.solve(trials.sampler.base_case, trials.library.sliced)
        factors = on_grid["factor"]
        best, trials.likeliest = factors.min(), int(np.argmin(factors))
        if best == np.inf:
            raise ValueError("Nothing drives any trial surface: the soil above each is balanced.")
        if trials.method.is_rigorous and best > 0:
            rivals = factors <= THOROUGH.within * best
            trials.ratio = float(min(1, (factors[rivals] / on_grid["simplified"][rivals]).min()))
        for found in self._refine(trials.sampler.base_case, factors, np.inf, THOROUGH, work):
            trials.library.add(*found[1:])
            if found.factor < best:
                best, trials.likeliest = found.factor, len(trials.library) - 1
        return on_grid

    def overlooked_block(self) -> float:
        """For a search of circles in layers: the lowest Spencer factor of a few blocks that slide on a boundary."""
        if self._blocks is not None or len(self.terrain.floors) == 1:
            return np.inf
        blocks = sliding_blocks(self.terrain, self.limits, [at[:1] for at in self._faces], self._workspace())
        spencer = Trials(self.terrain, self.trials.sampler, METHODS["spencer"], self.trials.most_slices)
        solved = spencer.solve(spencer.sampler.base_case, blocks.sliced)
        return float(solved["factor"][solved["status"] == SOLVED].min(initial=np.inf))

    def gather(self, pilots: Iterator[Samples], patience: int) -> Array:
        """Search afresh at sample after sample, keeping better surfaces, until ``patience`` in a row gain little.

        Returns the share that each sample gained.
        """
        gains, work = list[float](), self._workspace()
        for sample in pilots:
            self.trials.rebuild_screen(after=400)
            gain, found = self._improve(sample, work, lone=True)
            if found is not None and gain > GOOD_ENOUGH / 3:
                self.trials.library.add(*found[1:])
            gains.append(gain)
            if len(gains) >= patience and max(gains[-patience:]) < GOOD_ENOUGH:
                break
        self.trials.rebuild_screen(after=40)
        return np.array(gains)

    def search_rows(self, samples: Samples, factors: Array, rows: Iterable[int]) -> None:
        """Search afresh at some rows. Small gains are left, so that the factor stays smooth where it can."""
        work = self._workspace()
        for row in rows:
            gain, found = self._improve(samples.row(row), work, lone=False)
            if found is not None and gain > 2 * GOOD_ENOUGH:
                factors[row] = found.factor

    def _improve(self, sample: Samples, work: Workspace, *, lone: bool) -> tuple[float, Found | None]:
        """The best surface that refinement finds for a sample, and the share by which it beats the library."""
        factors = self.trials.near_lowest(sample, QUICK.within, lone=lone)
        known = factors.min()
        if not 0 < known < np.inf or not (refined := self._refine(sample, factors, known, QUICK, work)):
            return 0.0, None
        best = min(refined, key=lambda found: found.factor)
        # Errors in a factor near zero do not matter in proportion.
        return max(known - best.factor, 0.0) / max(best.factor, 0.1), best

    def _refine(
        self, sample: Samples, factors: Array, known: float, effort: Effort, work: Workspace
    ) -> list[Found]:
        """Refine the local minima among the library's circles, whose ``factors`` these are."""
        terrain, surfaces, circles = self.terrain, self.trials.library.sliced.surfaces, []
        factors = np.where(surfaces["is_circle"], factors, np.inf)
        break_points = terrain.break_points if effort is THOROUGH or len(terrain.floors) > 1 else None
        for start in local_minima(surfaces, factors, effort.within, effort.starts, break_points):
            work.surface[0] = surfaces[start]
            factor = refine_circle(
                terrain, self.limits, sample, self.trials.method, effort.finest, effort.oblique, work
            )
            if factor < np.inf:
                circles.append(Found.left_in(work, factor))
        if self._blocks is None:
            return circles
        circles.sort(key=lambda found: found.factor)
        lines = [chords_of(found.surface, 4) for found in circles[: effort.starts // 3]]
        solved = self.trials.solve(sample, self._blocks.sliced)
        factors = np.where(solved["status"] == SOLVED, solved["factor"], np.inf)
        starts = local_minima(self._blocks.sliced.surfaces, factors, effort.within + 0.2, effort.starts)
        return circles + self._refine_polylines(
            sample, lines + [self._blocks.vertices[at] for at in starts], known, work
        )

    def _refine_polylines(
        self, sample: Samples, lines: list[Records], known: float, work: Workspace
    ) -> list[Found]:
        """Coarse to fine, dropping at each stage the polylines that can no longer win."""
        results = list[Found]()
        for steps, within in POLYLINE_STAGES:
            stage = {}
            for room in (np.tile(line, (3, 1)) for line in lines):
                factor = refine_polyline(
                    self.terrain, self.limits, sample, self.trials.method, steps, room, work
                )
                if factor < np.inf and slice_polyline(self.terrain, self.limits, room[0], work):
                    stage[round(factor, 4)] = Found.left_in(work, factor, room[0])
            known = min([known, *stage])
            results += stage.values()
            lines = [halved(np.asarray(at.vertices)) for at in stage.values() if at.factor < within * known]
        return results

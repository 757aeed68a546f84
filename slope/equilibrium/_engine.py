"""The compiled side of `LimitEquilibrium`, loaded by the first ``fit``."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.compiling import compile_ahead
from ..section import Circle, Polyline
from ._methods import Method
from ._screening.trials import Trials
from ._search.pilots import Pilots, pilot_rows
from ._search.search import Search
from ._slicing.given import given_library
from ._slicing.records import Array, Records
from ._slicing.terrain import Terrain, build_terrain
from ._statics.samples import Sampler
from .results import TrialSurfaces
from .surfaces import CircularSearch, NonCircularSearch

# A late pilot at which a fresh search gains more than this share shows where the library cannot be trusted.
TRUSTED_ERROR = 0.003
# The most pilots, and the most in a row that must gain nothing. Polylines and random fields are expensive.
CHEAP_PILOTS, EXPENSIVE_PILOTS = (1500, 250), (160, 30)


class Engine:
    """The trial surfaces of a section, found or given.

    Attributes
    ----------
    solutions : ndarray
        Of every surface, in the base case.
    error : float
        The estimated share by which the lowest of the surfaces can lie above a fresh search.
    overlooked : float
        See `Search.overlooked_block`.
    """

    def __init__(
        self,
        sampler: Sampler,
        method: Method,
        surfaces: CircularSearch | Sequence[Circle | Polyline],
        n_slices: int,
        inputs: Any,
    ) -> None:
        """``inputs`` are random variables, rows of features or None; they tell where ``predict`` will be asked."""
        terrain = build_terrain(sampler.section, sampler.cells, sampler.fields)
        self.sampler, self.error, self.overlooked = sampler, 0.0, np.inf
        self._beyond_pilots: tuple[Search, Pilots, float] | None = None
        if isinstance(surfaces, CircularSearch):
            self._search(Search(terrain, sampler, method, surfaces, n_slices), surfaces, inputs)
        else:
            self._take_given(terrain, method, surfaces, n_slices)

    def _search(self, search: Search, settings: CircularSearch, inputs: Any) -> None:
        trials = self.trials = search.trials
        varies = self.sampler.used or self.sampler.fields
        compile_ahead(*(trials.later_calls() if varies else search.later_calls()))
        on_grid, self.overlooked = search.search_base_case(), search.overlooked_block()
        if varies:
            self._gather(search, bool(self.sampler.fields) or isinstance(settings, NonCircularSearch), inputs)
        self.surfaces = TrialSurfaces(trials, (), search.limits)
        added = trials.library.sliced.part(slice(len(on_grid), None))
        self.solutions = np.concatenate([on_grid, trials.solve(self.sampler.base_case, added)])

    def _gather(self, search: Search, is_expensive: bool, inputs: Any) -> None:
        sampler, (most, most_patience) = self.sampler, EXPENSIVE_PILOTS if is_expensive else CHEAP_PILOTS
        # The more features and material boundaries, the more modes there are to meet.
        variety = len(sampler.used) * len(search.terrain.floors) ** 0.7 + 10 * len(sampler.fields)
        patience = int(min(8 * variety, most_patience))
        pilots = pilot_rows(sampler, inputs, most if is_expensive else min(16 * patience, most))
        blocks = (sampler(pilots.rows[start : start + 32])[0] for start in range(0, len(pilots.rows), 32))
        gains = search.gather(
            (block.row(row) for block in blocks for row in range(len(block.actions))), patience
        )
        self.error = float(gains[-patience:].max())
        if not is_expensive:
            # Rows as far out as a late pilot that the library missed, or beyond all pilots, get their own search.
            distance = pilots.distance(pilots.rows[: len(gains)])
            missed = distance[-patience:][gains[-patience:] > TRUSTED_ERROR]
            self._beyond_pilots = search, pilots, min([distance.max(), *(0.75 * missed)])

    def _take_given(
        self, terrain: Terrain, method: Method, surfaces: Sequence[Circle | Polyline], n_slices: int
    ) -> None:
        work = terrain.workspace(n_slices + max(len(getattr(surface, "points", ())) for surface in surfaces))
        self.trials = Trials(terrain, self.sampler, method, len(work.slices))
        self.trials.library, places = given_library(terrain, surfaces, n_slices, work)
        self.trials.rebuild_screen()
        self.surfaces = TrialSurfaces(self.trials, [surfaces[place] for place in places], None)
        self.solutions = self.trials.solve(self.sampler.base_case, self.trials.library.sliced)

    @property
    def mends_error(self) -> bool:
        """Whether searching far rows makes up for `error`. It may not where a rigorous root comes and goes."""
        return self._beyond_pilots is not None and not self.trials.method.is_rigorous

    def lowest(self, X: Array, exhaustive: bool) -> tuple[Records, Counter[str]]:
        """The lowest factors of rows of features, and the rows in which each random field was held at a bound."""
        samples, held = self.sampler(X)
        lowest = self.trials.lowest(samples, exhaustive=exhaustive)
        if self._beyond_pilots is not None:
            search, pilots, trusted = self._beyond_pilots
            if len(far := np.flatnonzero(pilots.distance(X) > trusted)):
                search.search_rows(samples, lowest["factor"], far)
        return lowest, held

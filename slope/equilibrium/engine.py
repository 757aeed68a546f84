"""The compiled side of `LimitEquilibrium`, loaded by the first ``fit``."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ..section import Section
from .given import given_library
from .layout import SPENCER
from .library import new_scratch
from .probes import Probes
from .results import TrialSurfaces
from .search import Search
from .surfaces import Circle, CircularSearch, NonCircularSearch, Polyline
from .terrain import Array, Terrain, build_terrain
from .trials import Lowest, Trials
from .values import Values

TRUSTED_ERROR = 0.003
MOST_PROBES = 1500
MOST_DEAR_PROBES = 160


class Engine:
    """The trial surfaces of a section, found or given.

    Attributes
    ----------
    solved : ndarray
        `Trials.factors` at the section's own values.
    error : float
        The estimated share by which the lowest of the surfaces can lie above a fresh search.
    overlooked : float
        See `Search.overlooked_block`.
    """

    def __init__(
        self,
        section: Section,
        values: Values,
        method: int,
        surfaces: CircularSearch | Sequence[Circle | Polyline],
        n_slices: int,
        probes: Callable[[int], Probes],
    ) -> None:
        """``probes(n)`` gives n rows of features that spread over the range in which they will be asked."""
        terrain = build_terrain(section, values.cells, values.field_slots)
        self.values, self.error, self.overlooked = values, 0.0, np.inf
        self._polishing: tuple[Search, Probes, float] | None = None
        if isinstance(surfaces, CircularSearch):
            self._search(Search(terrain, values, method, surfaces, n_slices), surfaces, probes)
        else:
            self._take_given(terrain, method, surfaces, n_slices)

    def _search(self, search: Search, settings: CircularSearch, probes: Callable[[int], Probes]) -> None:
        self.trials, values = search.trials, self.values
        on_grid, self.overlooked = search.refine_own(), search.overlooked_block()
        if values.slots or values.field_slots:
            dear = bool(values.field_slots) or isinstance(settings, NonCircularSearch)
            # The more features and material boundaries, the more modes there are to meet.
            variety = len(values.slots) * len(self.trials.terrain.floors) ** 0.7 + 10 * len(
                values.field_slots
            )
            patience = int(min(8 * variety, 30 if dear else 250))
            spread = probes(MOST_DEAR_PROBES if dear else min(16 * patience, MOST_PROBES))
            chunks = (
                values.rows(spread.rows[start : start + 32])[0] for start in range(0, len(spread.rows), 32)
            )
            gains = search.gather((row for chunk in chunks for row in chunk), patience)
            self.error = float(gains[-patience:].max())
            if not dear:
                # Rows as extreme as a late probe that the library missed, or beyond all probes, get their own search.
                extremity = spread.extremity(spread.rows[: len(gains)])
                missed = extremity[-patience:][gains[-patience:] > TRUSTED_ERROR]
                self._polishing = search, spread, min([extremity.max(), *(0.75 * missed)])
        self.surfaces = TrialSurfaces(self.trials, (), search.limits)
        added = self.trials.library.sliced.part(len(on_grid), len(self.trials.library))
        self.solved = np.vstack([on_grid, self.trials.factors(values.own, added)])

    def _take_given(
        self, terrain: Terrain, method: int, surfaces: Sequence[Circle | Polyline], n_slices: int
    ) -> None:
        scratch = new_scratch(
            terrain, n_slices + max(len(getattr(surface, "points", ())) for surface in surfaces)
        )
        library, places = given_library(terrain, surfaces, n_slices, scratch)
        self.trials = Trials(terrain, self.values, method, library, len(scratch.slices))
        self.trials.rebuild_screen()
        self.surfaces = TrialSurfaces(self.trials, [surfaces[place] for place in places], None)
        self.solved = self.trials.factors(self.values.own)

    @property
    def mends_error(self) -> bool:
        """Whether polishing makes up for `error`. It cannot be sure to where a rigorous root comes and goes."""
        return self._polishing is not None and self.trials.method < SPENCER

    def lowest(self, X: Array, exhaustive: bool) -> tuple[Lowest, Counter[str]]:
        """The lowest factors of rows of features, and the rows in which each random field was held at a bound."""
        rows, held = self.values.rows(X)
        lowest = self.trials.lowest(rows, exhaustive=exhaustive)
        if self._polishing is not None:
            search, probes, trusted = self._polishing
            if len(extreme := np.flatnonzero(probes.extremity(X) > trusted)):
                search.polish(rows, lowest.factors, extreme)
        return lowest, held

"""A model's trial surfaces, with the means to find the lowest factor among them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...section._checks import Role
from .._methods import Method
from .._slicing.library import Library
from .._slicing.records import FORCES, Array, Records, Sliced, records
from .._slicing.terrain import Terrain
from .._statics.factor import SOLUTION, solve_all
from .._statics.samples import Sampler, Samples
from .field_bound import Singles, field_bounds
from .linear_bound import NO_TABLE, Table, sum_over_slices
from .lowest import LOWEST, Shortcut, find_lowest
from .screen import Screen

NO_BOUNDS, NOTHING = np.empty((0, 0), np.float32), np.empty(0)
# Fewer surfaces are quicker to try than to screen.
FEWEST_SCREENED = 50
# The rows of random fields that are bounded together; their sums stay in the processor's first cache.
FIELD_BLOCK = 256


class Trials:
    """The library of surfaces. Those present at the last `rebuild_screen` are screened; later ones are all tried.

    Attributes
    ----------
    likeliest : int
        The surface tried first.
    ratio : float
        The lowest ratio of rigorous to Bishop's factor among the circles that may govern.
    """

    def __init__(self, terrain: Terrain, sampler: Sampler, method: Method, most_slices: int) -> None:
        self.terrain, self.sampler, self.method, self.most_slices = terrain, sampler, method, most_slices
        self.library, self.likeliest, self.ratio = Library(), 0, 1.0
        self._screen: Screen | None = None
        self._n_screened = 0

    def later_calls(self) -> list[tuple[Any, ...]]:
        """The kernels that screening will call, for `compile_ahead`."""
        first, forces = (
            (self.terrain, self.library.sliced, self.sampler.base_case, self.method),
            np.empty(0, FORCES),
        )
        shortcut = Shortcut(NO_TABLE, NO_BOUNDS, np.empty(0, np.float32), 1.0)
        lowest = find_lowest, *first, shortcut, forces, np.empty(0, LOWEST), NOTHING
        return [(sum_over_slices, *first, forces, np.empty((0,) * 5), NOTHING), lowest]

    def solve(self, sample: Samples, sliced: Sliced, forces: Records | None = None) -> Records:
        """The `SOLUTION` of each surface, with nothing skipped."""
        forces = np.empty(self.most_slices, FORCES) if forces is None else forces
        solutions = np.empty(len(sliced.surfaces), SOLUTION)
        solve_all(self.terrain, sliced, sample, self.method, forces, solutions)
        return solutions

    def rebuild_screen(self, after: int = 0) -> None:
        """Screen the surfaces added since last time too, if they are more than ``after``."""
        sliced = self.library.sliced
        if self._screen is not None and len(self.library) <= self._n_screened + after:
            return
        # No bound on a simplified factor says anything of a polyline's rigorous one.
        unscreened = ~sliced.surfaces["is_circle"] & self.method.is_rigorous
        n = int(np.argmax(unscreened)) if unscreened.any() else len(self.library)
        if self.sampler.fits_linear_bound and n >= max(FEWEST_SCREENED, self._n_screened + 1):
            self._screen = Screen(
                self.terrain, sliced.part(slice(n)), self.sampler, self.method, self.most_slices
            )
            self._n_screened = n

    def lowest(self, samples: Samples, *, exhaustive: bool = False) -> Records:
        """The `LOWEST` of each sample. ``exhaustive`` solves every surface in full."""
        if exhaustive:
            return self._lowest(samples, within=np.inf)
        lowest = np.empty(len(samples.actions), LOWEST)
        for rows, table, bounds in self._shortcuts(samples):
            lowest[rows] = self._lowest(samples.part(rows), table, bounds)
        return lowest

    def near_lowest(self, sample: Samples, within: float, *, lone: bool) -> Array:
        """Each surface's factor if it is ``within`` that multiple of the lowest; most others are infinite.

        For a ``lone`` sample, the table of its water level is not worth building.
        """
        factors, table = np.full(len(self.library), np.inf), NO_TABLE
        if self._screen is not None and not (lone and self._screen.has_bands):
            table = self._screen.table(self._screen.groups(sample)[0][1])
        lowest = self._lowest(sample, table, within=within, factors=factors)
        factors[lowest["surface"]] = lowest["factor"]
        return factors

    def _lowest(
        self,
        samples: Samples,
        table: Table = NO_TABLE,
        bounds: Singles = NO_BOUNDS,
        within: float = 1.0,
        factors: Array = NOTHING,
    ) -> Records:
        lowest = records(LOWEST, len(samples.actions), surface=self.likeliest, ratio=self.ratio)
        margins = np.empty(max(table.weights.shape[2], bounds.shape[1]), np.float32)
        shortcut, forces = Shortcut(table, bounds, margins, within), np.empty(self.most_slices, FORCES)
        find_lowest(
            self.terrain, self.library.sliced, samples, self.method, shortcut, forces, lowest, factors
        )
        return lowest

    def _shortcuts(self, samples: Samples) -> Iterator[tuple[Any, Table, Singles]]:
        n_rows, has_fixed_loads = (
            len(samples.actions),
            all(at.role == Role.STRENGTH for at in self.sampler.used.values()),
        )
        if self._screen is None:
            yield slice(None), NO_TABLE, NO_BOUNDS
        elif self.sampler.fields and n_rows > 2 and has_fixed_loads:
            for rows in (slice(start, start + FIELD_BLOCK) for start in range(0, n_rows, FIELD_BLOCK)):
                yield rows, NO_TABLE, self._field_bounds(samples.part(rows))
        else:
            for group, band in self._screen.groups(samples):
                yield group, self._screen.table(band), NO_BOUNDS

    def _field_bounds(self, samples: Samples) -> Singles:
        # A dozen of the refined surfaces tell about where each row's lowest factor lies.
        sliced, forces = self.library.sliced, np.empty(self.most_slices, FORCES)
        few = sliced.part([self.likeliest, *range(len(self.library))[:-96:-8]])
        near, shortcut = (
            records(LOWEST, len(samples.actions), ratio=1),
            Shortcut(NO_TABLE, NO_BOUNDS, np.empty(0, np.float32), 1.0),
        )
        find_lowest(self.terrain, few, samples, self.method, shortcut, forces, near, NOTHING)
        factors = np.clip(near["factor"], 1e-3, 1e3).astype(np.float32)
        return field_bounds(
            self.terrain, sliced.part(slice(self._n_screened)), samples, factors, self.method, forces
        )

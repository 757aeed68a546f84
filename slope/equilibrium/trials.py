"""A model's trial surfaces, with the means to find the lowest factor among them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .field_screen import field_bounds
from .layout import (
    COHESION,
    FIRST_MATERIAL,
    FRICTION,
    GRADIENT,
    N_PROPERTIES,
    N_STATE,
    SPENCER,
    WATER_RISE,
    YC,
)
from .library import Library, Sliced
from .lowest import all_factors, lowest_factors
from .screen import NO_TABLE, Screen, Table
from .terrain import Array, Terrain
from .values import Values

NO_BOUNDS = np.empty((0, 0), np.float32)
NOTHING = np.empty(0)
FEWEST_SCREENED = 50
FIELD_BLOCK = 256


class Lowest(NamedTuple):
    factors: Array
    surfaces: NDArray[np.int64]
    statuses: NDArray[np.int64]


class Trials:
    """The library of surfaces. Those present at the last `rebuild_screen` are screened; later ones are all tried.

    Attributes
    ----------
    likeliest : int
        The surface tried first.
    ratio : float
        The lowest ratio of rigorous to Bishop's factor among the circles that may govern.
    """

    def __init__(
        self, terrain: Terrain, values: Values, method: int, library: Library, most_slices: int
    ) -> None:
        self.terrain, self.values, self.method, self.library = terrain, values, method, library
        self.likeliest, self.ratio = 0, 1.0
        self._state_shape = most_slices, N_STATE
        self._screen: Screen | None = None
        self._n_screened = 0

    def new_state(self) -> Array:
        return np.empty(self._state_shape)

    def factors(self, row: Array, sliced: Sliced | None = None) -> Array:
        """Columns of factor, status and simplified factor, with nothing skipped."""
        return all_factors(self.terrain, sliced or self.library.sliced, row, self.method, self.new_state())

    def rebuild_screen(self, after: int = 0) -> None:
        """Screen the surfaces added since last time too, if they are more than ``after``."""
        sliced = self.library.sliced
        if self._screen is not None and len(self.library) <= self._n_screened + after:
            return
        # No bound on a simplified factor says anything of a polyline's rigorous one.
        unscreened = np.isnan(sliced.headers[:, YC]) & (self.method >= SPENCER)
        n = int(np.argmax(unscreened)) if unscreened.any() else len(self.library)
        if n >= max(FEWEST_SCREENED, self._n_screened + 1):
            self._screen = Screen(
                self.terrain, sliced.part(0, n), self.values, self.method, self._state_shape
            )
            self._n_screened = n

    def lowest(self, rows: Array, *, exhaustive: bool = False) -> Lowest:
        """``exhaustive`` solves every surface in full."""
        result = Lowest(np.empty(len(rows)), np.empty(len(rows), np.int64), np.empty(len(rows), np.int64))
        for part, table, bounds in (
            [(slice(None), NO_TABLE, NO_BOUNDS)] if exhaustive else self._shortcuts(rows)
        ):
            found = self._lowest(rows[part], table, bounds, np.inf if exhaustive else 1.0, NOTHING)
            for whole, piece in zip(result, found, strict=True):
                whole[part] = piece
        return result

    def near_lowest(self, row: Array, reach: float, *, lone: bool) -> Array:
        """Each surface's factor if it is within ``reach`` of the row's lowest; most others are infinite.

        For a ``lone`` row, the table of its water level is not worth building.
        """
        near, table = np.full(len(self.library), np.inf), NO_TABLE
        if self._screen is not None and not (lone and self.values.varies(WATER_RISE)):
            table = self._screen.table(self._screen.groups(row[None])[0][1])
        factor, surface, _ = self._lowest(row[None], table, NO_BOUNDS, reach, near)
        near[surface] = factor
        return near

    def _lowest(
        self, rows: Array, table: Table, bounds: NDArray[np.float32], reach: float, near: Array
    ) -> Lowest:
        settings = self.method, self.likeliest, self.ratio, reach, self.new_state(), near
        return Lowest(*lowest_factors(self.terrain, self.library.sliced, table, bounds, rows, *settings))

    def _shortcuts(
        self, rows: Array
    ) -> Iterator[tuple[slice | NDArray[np.intp], Table, NDArray[np.float32]]]:
        if self._screen is None:
            yield slice(None), NO_TABLE, NO_BOUNDS
        elif self.values.field_slots and len(rows) > 2 and self._loads_are_fixed():
            for start in range(0, len(rows), FIELD_BLOCK):
                part = slice(start, start + FIELD_BLOCK)
                yield part, NO_TABLE, self._field_bounds(rows[part])
        else:
            for group, key in self._screen.groups(rows):
                yield group, self._screen.table(key), NO_BOUNDS

    def _loads_are_fixed(self) -> bool:
        firsts = FIRST_MATERIAL + N_PROPERTIES * np.arange(len(self.terrain.materials))
        strengths = {first + offset for first in firsts for offset in (COHESION, FRICTION, GRADIENT)}
        return all(slots[0] in strengths for slots in self.values.slots.values())

    def _field_bounds(self, rows: Array) -> NDArray[np.float32]:
        sliced, state = self.library.sliced, self.new_state()
        # A few of the refined surfaces tell about where each row's lowest factor lies.
        few = Library()
        for surface in (self.likeliest, *range(len(self.library))[:-96:-8]):
            few.add(sliced.headers[surface], sliced.of(surface))
        settings = self.method, 0, 1.0, 1.0, state, NOTHING
        near = lowest_factors(self.terrain, few.sliced, NO_TABLE, NO_BOUNDS, rows, *settings)[0]
        near, columns = (
            np.clip(near, 1e-3, 1e3).astype(np.float32),
            np.ascontiguousarray(rows.T, dtype=np.float32),
        )
        screened = sliced.part(0, self._n_screened)
        bounds = field_bounds(self.terrain, screened, self.values.own, columns, near, self.method, state)
        return np.ascontiguousarray(bounds.T)

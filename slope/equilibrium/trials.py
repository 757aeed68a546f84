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
        """Columns of factor, status, simplified factor and whether it competes, with nothing skipped."""
        return all_factors(self.terrain, sliced or self.library.sliced, row, self.method, self.new_state())

    def rebuild_screen(self, after: int = 0) -> None:
        """Screen the surfaces added since last time too, if they are more than ``after``."""
        headers, starts, slices = self.library.sliced
        # No bound on a simplified factor says anything of a polyline's rigorous one.
        unscreened = np.isnan(headers[:, YC]) & (self.method >= SPENCER)
        n = int(np.argmax(unscreened)) if unscreened.any() else len(headers)
        if n >= FEWEST_SCREENED and (n > self._n_screened + after or self._screen is None):
            screened = Sliced(headers[:n], starts[: n + 1], slices)
            self._screen, self._n_screened = (
                Screen(self.terrain, screened, self.values, self.method, self._state_shape),
                n,
            )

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

    def near_lowest(self, row: Array, reach: float) -> Array:
        """Each surface's factor if it is within ``reach`` of the row's lowest; most others are infinite."""
        near = np.full(len(self.library), np.inf)
        # A table for each water level is not worth building for one row.
        plain = self.values.varies(WATER_RISE)
        table = NO_TABLE if self._screen is None or plain else self._screen.table(0.0)
        factor, surface, _ = self._lowest(row[None], table, NO_BOUNDS, reach, near)
        near[surface] = factor
        return near

    def _lowest(
        self, rows: Array, table: Table, bounds: NDArray[np.float32], reach: float, near: Array
    ) -> Lowest:
        settings = self.method, self.likeliest, self.ratio, reach, self.new_state(), near
        return Lowest(*lowest_factors(self.terrain, self.library.sliced, table, bounds, rows, *settings))

    def _shortcuts(self, rows: Array) -> Iterator[tuple]:
        if self._screen is None:
            yield slice(None), NO_TABLE, NO_BOUNDS
        elif self.values.field_slots and len(rows) > 2 and self._loads_are_fixed():
            for start in range(0, len(rows), FIELD_BLOCK):
                part = slice(start, start + FIELD_BLOCK)
                yield part, NO_TABLE, self._field_bounds(rows[part])
        else:
            for part, key in self._screen.groups(rows):
                yield part, self._screen.table(key), NO_BOUNDS

    def _loads_are_fixed(self) -> bool:
        firsts = FIRST_MATERIAL + N_PROPERTIES * np.arange(len(self.terrain.materials))
        strengths = {first + offset for first in firsts for offset in (COHESION, FRICTION, GRADIENT)}
        return all(slots[0] in strengths for slots in self.values.slots.values())

    def _field_bounds(self, rows: Array) -> NDArray[np.float32]:
        headers, starts, slices = self.library.sliced
        n, state = self._n_screened, self.new_state()
        # A thin sample of the surfaces tells about where each row's lowest factor lies.
        near = np.clip(
            lowest_factors(
                self.terrain,
                self._thinned(),
                NO_TABLE,
                NO_BOUNDS,
                rows,
                self.method,
                0,
                1.0,
                1.0,
                state,
                NOTHING,
            )[0],
            1e-3,
            1e3,
        )
        columns = np.ascontiguousarray(rows.T, dtype=np.float32)
        screened = Sliced(headers[:n], starts[: n + 1], slices)
        bounds = field_bounds(
            self.terrain, screened, self.values.own, columns, near.astype(np.float32), self.method, state
        )
        return np.ascontiguousarray(bounds.T)

    def _thinned(self) -> Sliced:
        headers, starts, slices = self.library.sliced
        few = Library()
        for surface in (self.likeliest, *range(len(headers) - 1, 0, -1)[:96:8]):
            few.add(headers[surface], slices[starts[surface] : starts[surface + 1]])
        return few.sliced

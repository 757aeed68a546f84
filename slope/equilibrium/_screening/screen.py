"""Building the tables of `linear_bound`, for the features that it is known to hold for."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...section._checks import Role
from .._methods import Method
from .._slicing.records import FORCES, Array, Sliced
from .._slicing.terrain import Terrain
from .._statics.samples import Sampler, Samples
from .linear_bound import COHESION, DRIVE, FRICTION, KNOTS, NO_COLUMN, NO_TABLE, TERM, Table, sum_over_slices

MAX_BYTES = 256e6
# Narrower bands of water level give a tighter bound, and more tables to build.
BANDS_PER_HEIGHT = 40
# The share added to the drive, which covers the rounding of single precision.
ALLOWANCE = 1e-4


class Screen:
    """Builds and keeps the tables of some surfaces: one, or one for each band of a varying water level.

    There is no table if a feature has no `Role`, since the bound might then hide the critical surface.
    """

    def __init__(
        self, terrain: Terrain, sliced: Sliced, sampler: Sampler, method: Method, most_slices: int
    ) -> None:
        self._terrain, self._sliced, self._sampler, self._method = terrain, sliced, sampler, method
        self._most_slices, self._tables = most_slices, dict[float, Table]()
        self._loads, self._ratios, self._levels, unknown = (
            [
                column
                for column, at in sampler.used.items()
                if at.role == role and "envelope" not in at.paths[0]
            ]
            for role in (Role.LOAD, Role.RATIO, Role.WATER_LEVEL, None)
        )
        self._band = np.ptp(terrain.ground["y"]) / BANDS_PER_HEIGHT
        n_materials = len(terrain.materials)
        n_terms = (len(self._loads) + 1) * (len(self._ratios) + 4 * n_materials) + 4 * n_materials
        self._has_tables = not (
            unknown
            or sampler.fields
            # The ordinary method's normal force need not fall as water rises.
            or (self._levels and (method.is_ordinary or not self._band or len(self._levels) > 1))
            # Within a band, the bound needs one line of water, and ratios that are never negative.
            or (
                self._levels
                and (sampler.base_case.water.size or any(at.quantity == "kv" for at in sampler.used.values()))
            )
            or n_terms * len(KNOTS) * len(sliced.surfaces) > MAX_BYTES
        )

    @property
    def has_bands(self) -> bool:
        return self._has_tables and bool(self._levels)

    def groups(self, samples: Samples) -> list[tuple[NDArray[np.intp] | slice, float]]:
        """The rows that share a table, with that table's band."""
        if not self.has_bands:
            return [(slice(None), 0.0)]
        bands = np.floor(samples.features[:, self._levels[0]] / self._band)
        return [(np.flatnonzero(bands == band), band) for band in np.unique(bands)]

    def table(self, band: float) -> Table:
        if not self._has_tables:
            return NO_TABLE
        if (table := self._tables.get(band)) is None:
            table = self._build(band)
            has_room = (len(self._tables) + 1) * table.weights.nbytes <= MAX_BYTES
            self._tables = (self._tables if has_room else {}) | {band: table}
        return table

    def _build(self, band: float) -> Table:
        """The sums are bilinear in the loads and the ratios, so differences between unit values give each term."""
        terms, weights, varied = (
            list[tuple[int, ...]](),
            [],
            {(at.material, at.quantity) for at in self._sampler.used.values()},
        )
        graded = [
            material.cohesion_gradient > 0 or (name, "cohesion_gradient") in varied
            for name, material in self._sampler.section.materials.items()
        ]
        origins: dict[tuple[int, int], tuple[Array, Array]] = {}
        for load, ratio in itertools.product([NO_COLUMN, *self._loads], [NO_COLUMN, *self._ratios]):
            sums, drives = self._sums({load, ratio} - {NO_COLUMN}, band)
            noise = 1e-11 * np.abs(sums[:, :, FRICTION]).max()
            for lower in {(NO_COLUMN, NO_COLUMN), (load, NO_COLUMN), (NO_COLUMN, ratio)} - {(load, ratio)}:
                sums, drives = sums - origins[lower][0], drives - origins[lower][1]
            if NO_COLUMN in (load, ratio):
                origins = {key: at for key, at in origins.items() if key[0] == NO_COLUMN} | {
                    (load, ratio): (sums, drives)
                }
            # Within a band the drive is bounded by its samples, plus the largest step between them.
            drive = drives.max(axis=0) + np.abs(np.diff(drives, axis=0)).max(axis=0, initial=0)
            terms.append((DRIVE, 0, 0, load, ratio))
            weights.append(np.tile(drive + ALLOWANCE * np.abs(drive), (len(KNOTS), 1)))
            for material, kind, power in itertools.product(range(len(graded)), range(3), range(2)):
                weight = sums[:, material, kind, power]
                is_needed = kind == FRICTION or (
                    load == ratio == NO_COLUMN and (kind == COHESION or graded[material])
                )
                if is_needed and np.abs(weight[:, 0]).max() > noise * (kind == FRICTION):
                    terms.append((kind, material, power, load, ratio))
                    weights.append(weight.T.astype(np.float32))
        # Over each surface's usual drive, the most negative margin points to about the lowest factor.
        usual = np.abs(self._drives(self._sampler.base_case))
        table = np.array(weights, dtype=np.float32, order="C")
        table /= np.maximum(usual, 1e-6 * usual.max() + 1e-20).astype(np.float32)
        return Table(np.array(terms, TERM), table)

    def _sums(self, unit_columns: set[int], band: float) -> tuple[Array, Array]:
        """With those loads and ratios at 1 and the others at 0. Resistance is least at the top of a band."""
        levels = (band + np.array([0, 0.5, 1] if self._levels else [1])) * self._band
        X = np.tile(self._sampler.base_row, (len(levels), 1))
        X[:, self._loads + self._ratios], X[:, self._levels] = 0, levels[:, None]
        X[:, list(unit_columns)] = 1
        samples = self._sampler(X)[0]
        sums = np.zeros((len(self._sliced.surfaces), len(self._terrain.materials), 3, 2, len(KNOTS)))
        drives = [self._drives(samples.row(index)) for index in range(len(X) - 1)]
        return sums, np.array([*drives, self._drives(samples.row(len(X) - 1), sums)])

    def _drives(self, sample: Samples, sums: Array | None = None) -> Array:
        drives, forces = np.empty(len(self._sliced.surfaces)), np.empty(self._most_slices, FORCES)
        sums = np.empty((0,) * 5) if sums is None else sums
        sum_over_slices(self._terrain, self._sliced, sample, self._method, forces, sums, drives)
        return drives

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tables": {}}

"""A lower bound on every surface's resistance that costs one short dot product a surface.

A surface beats a factor F only if  Σ (c/F C_ARM + t N_ARM) / m(t) < drive,  with t = tan φ / F and
m = M_COS + t M_SIN. 1/m is convex in t, so its tangent at a nearby knot lies below it. With that tangent the
sum over slices can be done once: what is left is linear in c, in t and t², and in the weights, loads, kh and ru.
The bound is exact algebra, so it never hides the critical surface.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..numerics.compiling import kernel
from . import layout
from .layout import (
    C_ARM,
    COHESION,
    DEPTH,
    FIRST_MATERIAL,
    FRICTION,
    GRADIENT,
    M_COS,
    M_SIN,
    MATERIAL,
    N_ARM,
    N_PROPERTIES,
    XC,
    YC,
)
from .library import Sliced
from .loads import load
from .simplified import set_arms
from .terrain import Array, Terrain
from .values import Values

KNOTS = 0.17 * 1.7 ** np.arange(6)
BY_COHESION, BY_GRADIENT, BY_FRICTION, BY_DRIVE = range(4)
MAX_BYTES = 256e6
NO_SLOT = -1


class Table(NamedTuple):
    """``terms[i]`` is (kind, material, power of t, slot, slot); ``weights[i, knot]`` has one number a surface."""

    terms: NDArray[np.int64]
    weights: NDArray[np.float32]


NO_TABLE = Table(np.empty((0, 5), np.int64), np.empty((0, len(KNOTS), 0), np.float32))


@kernel(fastmath={"contract", "reassoc"})
def margins(table: Table, row: Array, factor: float, out: NDArray[np.float32]) -> bool:
    """Fill ``out`` with numbers that are negative for every surface that may beat ``factor``.

    Returns False where the bound does not hold: t is beyond the last knot's reach.
    """
    terms, weights = table
    out[:] = 0
    for term in range(len(terms)):
        kind, first = terms[term, 0], FIRST_MATERIAL + N_PROPERTIES * terms[term, 1]
        size, knot = -1.0, 0
        if kind != BY_DRIVE:
            t = row[first + FRICTION] / factor
            if not t <= 2 * KNOTS[-1]:
                return False
            while knot < len(KNOTS) - 1 and t > 1.3 * KNOTS[knot]:
                knot += 1
            size = t if kind == BY_FRICTION else row[first + (GRADIENT if kind else COHESION)] / factor
            size *= t if terms[term, 2] else 1.0
        for place in (3, 4):
            size *= row[terms[term, place]] if terms[term, place] != NO_SLOT else 1.0
        if size:
            single = np.float32(size)
            for surface in range(weights.shape[2]):
                out[surface] += single * weights[term, knot, surface]
    return True


@kernel(fastmath={"contract", "reassoc"})
def _sums(
    terrain: Terrain, sliced: Sliced, row: Array, method: int, state: Array, sums: Array, drives: Array
) -> None:
    """For each surface its drive, and sums[surface, material, kind, power, knot] unless ``sums`` is empty."""
    headers, starts, all_slices = sliced
    for surface in range(len(headers)):
        slices = all_slices[starts[surface] : starts[surface + 1]]
        load(terrain, slices, row, np.bool_(True), state)
        drives[surface] = set_arms(slices, headers[surface, XC], headers[surface, YC], method, state)
        for i in range(len(slices) if len(sums) else 0):
            cos, sin, material = state[i, M_COS], state[i, M_SIN], int(slices[i, MATERIAL])
            by_cohesion, by_gradient, by_friction = (
                state[i, C_ARM],
                state[i, C_ARM] * slices[i, DEPTH],
                state[i, N_ARM],
            )
            for knot in range(len(KNOTS)):
                # At least cos/2, so that the tangent stays positive and a negative N_ARM cannot raise the bound.
                inverse = 1 / max(cos + KNOTS[knot] * sin, cos / 2)
                constant, slope = inverse * (2 - cos * inverse), -sin * inverse * inverse
                sums[surface, material, BY_COHESION, 0, knot] += by_cohesion * constant
                sums[surface, material, BY_COHESION, 1, knot] += by_cohesion * slope
                sums[surface, material, BY_GRADIENT, 0, knot] += by_gradient * constant
                sums[surface, material, BY_GRADIENT, 1, knot] += by_gradient * slope
                sums[surface, material, BY_FRICTION, 0, knot] += by_friction * constant
                sums[surface, material, BY_FRICTION, 1, knot] += by_friction * slope


class Screen:
    """Builds and keeps the tables of some surfaces: one, or one for each band of a varying water level."""

    def __init__(
        self, terrain: Terrain, sliced: Sliced, values: Values, method: int, state_shape: tuple[int, ...]
    ):
        self._terrain, self._sliced, self._values, self._method = terrain, sliced, values, method
        self._state_shape = state_shape
        self._tables: dict[float, Table] = {}
        self._band = np.ptp(terrain.ground[:, 1]) / 40 if values.varies(layout.WATER_RISE) else None
        firsts: Any = FIRST_MATERIAL + N_PROPERTIES * np.arange(len(terrain.materials))
        self._weight_slots = [
            layout.WATER_WEIGHT,
            *(firsts + layout.UNIT_WEIGHT),
            *(firsts + layout.SATURATED_WEIGHT),
            *range(firsts[-1] + N_PROPERTIES, values.n_scalars),
        ]
        self._weights = [slots for slots in values.slots.values() if slots[0] in self._weight_slots]
        self._ratios = [slot for slot in (layout.KH, *(firsts + layout.RU)) if values.varies(slot)]
        self._graded = [values.own[slot] > 0 or values.varies(slot) for slot in firsts + GRADIENT]
        n_terms = (len(self._weights) + 1) * (len(self._ratios) + 4 * len(firsts)) + 4 * len(firsts)
        self._steps_aside = (
            bool(values.field_slots)
            or values.varies(layout.WATER_FILL)
            # The ordinary method's normal force need not fall as water rises.
            or (self._band is not None and (method == layout.ORDINARY or not self._band))
            or 4 * n_terms * len(KNOTS) * len(sliced.headers) > 4 * MAX_BYTES
        )

    def groups(self, rows: Array) -> list[tuple[NDArray[np.intp] | slice, float]]:
        """The rows that share a table, with that table's key."""
        if self._band is None or self._steps_aside:
            return [(slice(None), 0.0)]
        bands = np.floor(rows[:, layout.WATER_RISE] / self._band)
        return [(np.flatnonzero(bands == band), band) for band in np.unique(bands)]

    def table(self, key: float) -> Table:
        if self._steps_aside:
            return NO_TABLE
        if (table := self._tables.get(key)) is None:
            table = self._build(key)
            room = (len(self._tables) + 1) * table.weights.nbytes <= MAX_BYTES
            self._tables = {**(self._tables if room else {}), key: table}
        return table

    def _build(self, band: float) -> Table:
        terms: list[tuple[int, ...]] = []
        weights = []
        for slots in [None, *self._weights]:
            plain = None
            for ratio in [NO_SLOT, *self._ratios]:
                sums, drives = self._expand(self._basis_row(slots, ratio), band)
                if plain is None:
                    plain = sums, drives
                else:
                    sums, drives = sums - plain[0], drives - plain[1]
                product = NO_SLOT if slots is None else slots[0], ratio
                # Within a band the drive is bounded by its samples, plus the largest step between them.
                drive = drives.max(axis=0) + np.abs(np.diff(drives, axis=0)).max(axis=0, initial=0)
                if not terms:
                    scale = self._scale(drive)
                terms.append((BY_DRIVE, 0, 0, *product))
                weights.append(np.tile(drive + 1e-4 * np.abs(drive), (len(KNOTS), 1)))
                for material, kind, power in itertools.product(range(sums.shape[1]), range(3), range(2)):
                    unweighted = product == (NO_SLOT, NO_SLOT) and (
                        kind == BY_COHESION or self._graded[material]
                    )
                    if (kind == BY_FRICTION or unweighted) and sums[:, material, kind, power, 0].any():
                        terms.append((kind, material, power, *product))
                        weights.append(sums[:, material, kind, power].T.astype(np.float32))
        table = np.array(weights, dtype=np.float32, order="C")
        table /= scale.astype(np.float32)
        return Table(np.array(terms, dtype=np.int64), table)

    def _scale(self, fixed_drive: Array) -> Array:
        """Each surface's usual drive, so that the most negative margin points to about the lowest factor."""
        drive = np.abs(
            self._drives(self._values.own.copy()) if self._weights or self._ratios else fixed_drive
        )
        return np.maximum(drive, 1e-6 * drive.max() + 1e-20)

    def _basis_row(self, slots: list[int] | None, ratio: int) -> Array:
        """A row with one varying weight at 1 and all others at 0, or with only the weights that never vary."""
        row = self._values.own.copy()
        row[self._ratios] = 0
        row[[slot for group in self._weights for slot in group] if slots is None else self._weight_slots] = 0
        row[(slots or []) + ([] if ratio == NO_SLOT else [ratio])] = 1
        return row

    def _expand(self, row: Array, band: float) -> tuple[Array, Array]:
        """Resistance is least at the top of a band of water levels."""
        drives = []
        if self._band is not None:
            for share in (0, 0.5, 1):
                row[layout.WATER_RISE] = (band + share) * self._band
                drives += [self._drives(row)] if share < 1 else []
        sums = np.zeros((len(self._sliced.headers), len(self._terrain.materials), 3, 2, len(KNOTS)))
        return sums, np.array([*drives, self._drives(row, sums)])

    def _drives(self, row: Array, sums: Array | None = None) -> Array:
        drives, sums = np.empty(len(self._sliced.headers)), np.empty((0,) * 5) if sums is None else sums
        _sums(self._terrain, self._sliced, row, self._method, np.empty(self._state_shape), sums, drives)
        return drives

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_tables": {}}

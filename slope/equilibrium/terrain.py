"""A section as the arrays that the kernels read.

The kernels know only surfaces that slide toward +x. So the terrain holds the section twice, at positive x and
mirrored at negative x, and a surface that slides left is cut through the mirror image. It is also moved to the
origin, which keeps survey coordinates from costing digits.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..section import Section
from ..section.geometry.strata import VOID
from .cells import Cells
from .layout import FIRST_MATERIAL, N_PROPERTIES

Array = NDArray[np.float64]


class Terrain(NamedTuple):
    """Lines are stored a strip at a time, as (elevation at the strip's left, slope)."""

    strips: Array  # (n_strips, 5), see layout
    levels: Array  # (n_strips, n_layers + 1, 2)
    surface: Array  # (n_strips, 2): the first level, contiguous
    layers: NDArray[np.int64]  # (n_strips, n_layers) materials
    floors: (
        Array  # (n_floors, n_strips, 2): first what cannot be cut, then material boundaries; NaN if absent
    )
    ground: Array  # (n, 3): x, y and distance along the ground
    creases: Array  # distances along the ground of its corners, of outcrops and of the ends of loads
    loads: Array  # (n, 4): left, right and the row's slots of the two sizes; a line load has left == right
    materials: Array  # (n, 7): datum, can fail, own c, tan φ and unit weight, slots of the c and tan φ fields
    cells: tuple[float, float, int, int]  # width, height and counts of the random fields' cells
    crack_depth: float
    tolerance: float
    gap: float  # the section starts at x = gap, and its mirror image ends at x = -gap
    origin: tuple[float, float]

    def to_local(self, points: ArrayLike, side: float) -> Array:
        """Section coordinates to those of the terrain; ``side`` is -1 for the mirror image."""
        x, y = (np.asarray(points, dtype=float) - self.origin).T
        return np.stack([side * (x + self.gap), y], axis=-1)

    def to_section(self, points: ArrayLike, side: float) -> Array:
        x, y = np.asarray(points, dtype=float).T
        return np.stack([side * x - self.gap, y], axis=-1) + self.origin

    def ground_of(self, side: float) -> Array:
        return self.ground[self.ground[:, 0] * side > 0]


DATUM, CAN_FAIL, OWN_COHESION, OWN_FRICTION, OWN_WEIGHT, COHESION_FIELD, FRICTION_FIELD = range(7)


def build_terrain(section: Section, cells: Cells, field_slots: dict[tuple[str, str], int]) -> Terrain:
    """``field_slots`` gives the first slot in a row of each (material, property) that is a random field."""
    _check_supported(section)
    xmin, ymin, xmax, _ = section.bounds
    gap = (xmax - xmin) / 16
    x = _strip_sides(section)
    levels, layers, count = _columns(section, x)
    levels -= ymin
    water = section.water_level(np.column_stack([x[:-1], x[1:]])) - section.water_rise - ymin
    sides = np.column_stack([x[:-1], x[1:]]) - xmin + gap
    sides = np.concatenate([-sides[::-1, ::-1], sides])

    def lines(ends: Array) -> Array:
        both = np.concatenate([ends[::-1, ..., ::-1], ends])
        width = np.diff(sides).reshape(-1, *[1] * (both.ndim - 2))
        return np.stack([both[..., 0], (both[..., 1] - both[..., 0]) / width], axis=-1)

    water = np.where(np.isfinite(water), water, -1e30)
    ground = section.ground - (xmin - gap, ymin)
    ground = np.concatenate([ground[::-1] * (-1, 1), ground])
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(ground, axis=0).T))]
    can_fail = np.array([material.can_fail for material in section.materials.values()])
    layers_twice, loads = np.concatenate([layers[::-1], layers]), _loads(section, gap - xmin)
    marks = np.r_[sides[1:, 0][np.diff(layers_twice[:, 0]) != 0], loads[:, :2].ravel()]
    return Terrain(
        strips=np.column_stack([sides, np.r_[count[::-1], count], lines(water)]),
        levels=lines(levels),
        surface=lines(levels[:, 0]),
        layers=layers_twice,
        floors=np.array([lines(floor) for floor in _floors(levels, layers, count, can_fail)]),
        ground=np.column_stack([ground, along]),
        creases=np.unique(np.r_[along, np.interp(marks, ground[:, 0], along)]),
        loads=loads,
        materials=_materials(section, field_slots),
        cells=(cells.width, cells.height, cells.across, cells.up),
        crack_depth=section.tension_crack.depth if section.tension_crack else 0.0,
        tolerance=section._tolerance,
        gap=gap,
        origin=(xmin, ymin),
    )


def _check_supported(section: Section) -> None:
    if section.joints:
        raise ValueError(
            "Slices cannot see joints. Use StrengthReduction, or leave them out on purpose with "
            "dataclasses.replace(section, joints=())."
        )
    strata = section._strata
    under = (strata.material == VOID) & (np.arange(strata.material.shape[1]) < strata.count[:, None])
    if under.any():
        x = strata.x[np.argmax(under.any(axis=1))]
        raise ValueError(f"The ground overhangs at x = {x:g}, which vertical slices cannot model.")


def _strip_sides(section: Section) -> Array:
    """Every x at which a slice must break whatever its base: vertices, load ends and shore lines."""
    corners = section._strata.x
    extra = [x for load in section.surcharges for x in (load.x0, load.x1)]
    extra += [x for x, _ in section.piezometric_line or ()]
    x = _merged(corners, np.array(extra), section._tolerance)
    if section.piezometric_line is None:
        return x
    ends = np.column_stack([x[:-1], x[1:]])
    left, right = (section.water_level(ends) - _columns(section, x)[0][:, 0]).T
    shore = left * right < 0
    shores = x[:-1][shore] + np.diff(x)[shore] * left[shore] / (left - right)[shore]
    return _merged(x, shores, section._tolerance)


def _merged(x: Array, extra: Array, tolerance: float) -> Array:
    extra = np.unique(extra[(extra > x[0]) & (extra < x[-1])])
    after = np.searchsorted(x, extra)
    return np.union1d(x, extra[np.minimum(x[after] - extra, extra - x[after - 1]) > 1e-3 * tolerance])


def _columns(section: Section, x: Array) -> tuple[Array, NDArray[np.int64], NDArray[np.int64]]:
    """The section's strata on finer strips."""
    strata = section._strata
    parent = np.searchsorted(strata.x, (x[:-1] + x[1:]) / 2) - 1
    share = (np.column_stack([x[:-1], x[1:]]) - strata.x[parent, None]) / np.diff(strata.x)[parent, None]
    left, right = strata.levels[parent, :, :1], strata.levels[parent, :, 1:]
    return left + (right - left) * share[:, None], strata.material[parent], strata.count[parent]


def _floors(
    levels: Array, layers: NDArray[np.int64], count: NDArray[np.int64], can_fail: NDArray[np.bool_]
) -> list[Array]:
    """The lines that a critical surface tends to touch or follow."""
    firm = np.empty((len(levels), 2))
    boundaries: dict[tuple[int, int, int], Array] = {}
    for strip, kinds in enumerate(layers.tolist()):
        soft = count[strip]
        while soft and not can_fail[kinds[soft - 1]]:
            soft -= 1
        firm[strip] = levels[strip, soft]
        seen: Counter[tuple[int, int]] = Counter()
        for layer in range(soft - 1):
            pair = kinds[layer], kinds[layer + 1]
            seen[pair] += 1
            line = boundaries.setdefault((*pair, seen[pair]), np.full_like(firm, np.nan))
            line[strip] = levels[strip, layer + 1]
    return [firm, *(boundaries[key] for key in sorted(boundaries))]


def _loads(section: Section, shift: float) -> Array:
    slot = FIRST_MATERIAL + N_PROPERTIES * len(section.materials)
    rows = []
    for strip in section.surcharges:
        rows.append((strip.x0 + shift, strip.x1 + shift, slot, slot + 1))
        slot += 2
    for load in section.line_loads:
        rows.append((load.x + shift, load.x + shift, slot, slot))
        slot += 1
    mirrored = [(-right, -left, second, first) for left, right, first, second in rows]
    return np.array(mirrored + rows, dtype=float).reshape(-1, 4)


def _materials(section: Section, field_slots: dict[tuple[str, str], int]) -> Array:
    return np.array(
        [
            (
                np.nan if material.cohesion_datum is None else material.cohesion_datum - section.bounds[1],
                material.can_fail,
                material.cohesion,
                np.tan(np.radians(material.friction_angle)),
                material.unit_weight,
                field_slots.get((name, "cohesion"), -1),
                field_slots.get((name, "friction_angle"), -1),
            )
            for name, material in section.materials.items()
        ],
        dtype=float,
    )

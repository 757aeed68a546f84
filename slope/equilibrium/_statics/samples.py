"""Rows of features as the records that kernels read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...numerics.compiling import inner
from ...section import Section
from ...section._checks import value_of
from ...section.features import Feature
from ...section.loads import DOWNWARD, components
from ...section.parameters import Parameters
from ...section.water import Groundwater
from .._slicing.cells import Cells
from .._slicing.records import Array, Records, record, records
from .._slicing.strips import DRY, water_nodes
from .._slicing.tables import KNOT, STATION, envelope_tables, support_tables
from .drawdown import DRAINS

ACTIONS = record("kh kv water_rise water_fill water_unit_weight", has_stages="?")
PROPERTIES = record(
    "unit_weight saturated_unit_weight ru cohesion cohesion_gradient tan_phi tan_suction max_suction"
    " undrained_intercept undrained_tan"
)
LOAD_SIZE = record("left right across down")  # its size at each end, and the parts of a unit of it


class Samples(NamedTuple):
    """The numbers of a section. Each array has a row for each sample; `sample_at` gives one sample alone."""

    features: Array  # the rows of X themselves
    actions: Any
    materials: Records
    loads: Records
    knots: Records  # the tables of all envelopes
    cells: Array  # the cells of all random fields
    water: Array  # at the `WaterNodes`; empty if one line gives it all. In stages, the high water follows
    stations: Records  # the tables of all supports
    plug_ins: bool | None  # None without envelopes, supports or water nodes, so that Numba drops their code

    @property
    def arrays(self) -> tuple[Any, ...]:
        return self[:-1]

    def part(self, rows: Any) -> "Samples":
        return Samples._make([*(array[rows] for array in self.arrays), self.plug_ins])

    def row(self, index: int) -> "Samples":
        return self.part(slice(index, index + 1))


# Numba cannot return a tuple that holds a record, but it can inline the function.
@inner(inline="always")
def sample_at(samples: Samples, row: int) -> Samples:
    features, actions, materials, loads, knots, cells, water, stations, plug_ins = samples
    return Samples(
        features[row],
        actions[row],
        materials[row],
        loads[row],
        knots[row],
        cells[row],
        water[row],
        stations[row],
        plug_ins,
    )


def check_fields(section: Section, fields: Mapping[str, Feature]) -> None:
    for name, feature in fields.items():
        if feature.paths != (("materials", feature.material, feature.quantity),) or feature.quantity not in (
            "cohesion",
            "friction_angle",
        ):
            raise ValueError(f"Slices read random fields of cohesion and friction_angle only, not {name!r}.")
        if section.materials[str(feature.material)].envelope is not None:
            raise ValueError(f"{name!r} cannot be a random field, since its material has an envelope.")


class Sampler:
    """Makes `Samples`.

    Attributes
    ----------
    base_case : Samples
        The section as it stands.
    base_row : ndarray
        Its value of each scalar feature.
    used : dict of int to Feature
        The scalar columns that change a sample. Slices ignore the others, such as stiffness.
    fits_linear_bound : bool
        False if the section has what the bounds of the screen know nothing of.
    """

    def __init__(
        self,
        section: Section,
        scalars: Mapping[int, Feature],
        fields: Mapping[str, Feature],
        n_columns: int,
        inputs: Any,
    ) -> None:
        check_fields(section, fields)
        self.section, self.fields = section, dict(fields)
        self._nodes = None if section._water.is_one_line else water_nodes(section)
        has_two_laws = any(material.above_water for material in section.materials.values())
        self._has_stages = section.drawdown is not None and section.drawdown.method == "three_stage"
        self.fits_linear_bound = not (section.supports or has_two_laws or self._has_stages)
        self.cells = Cells.resolving(
            section.bounds, [inputs.fields[name].scale_of_fluctuation for name in fields]
        )
        centres = self.cells.centres(section.bounds)
        self.parameters = Parameters(section, scalars, fields, inputs, lambda _: centres)
        self.base_row = np.array(
            [scalars[at].value or 0.0 if at in scalars else 0.0 for at in range(n_columns)]
        )
        self.base_case = self._records(section, self.base_row[None])
        self.used = {column: feature for column, feature in scalars.items() if self._changes(column, feature)}

    def __call__(self, X: Array) -> tuple[Samples, Counter[str]]:
        """The samples, and for each field the number of rows in which it was held at a bound."""
        section, held = self.parameters.bind(X)
        return self._records(section, X), held

    def pilots(self, X: Array) -> Iterator[Samples]:
        """Single samples at which to repeat the search for these rows."""
        return map(self(X)[0].row, range(len(X)))

    def field_image(self, name: str, X: Array) -> Array:
        """A random field in one row, on equal cells over the section's bounds, from the bottom up."""
        return self.parameters.readers[name](X).reshape(self.cells.across, self.cells.up).T

    def _changes(self, column: int, feature: Feature) -> bool:
        X = np.tile(self.base_row, (2, 1))
        X[:, column] = np.clip(
            X[:, column] + np.array([-0.5, 0.5]) * (1 + abs(X[:, column])), feature.lower, feature.upper
        )
        return any((array[0] != array[1]).any() for array in self(X)[0].arrays[1:])

    def _records(self, section: Section, X: Array) -> Samples:
        """A number that cannot matter is left out, so that `used` sees that it does not."""
        n, crack, is_wet = (len(X), 1), section.tension_crack, section._water.is_wet
        actions = records(ACTIONS, n, kh=section.kh, kv=section.kv, water_rise=section.water_rise)
        actions["water_fill"] = crack.water_fill if crack else 0.0
        actions["water_unit_weight"], actions["has_stages"] = section.water_unit_weight, self._has_stages
        materials = np.zeros((len(X), len(section.materials)), PROPERTIES)
        cells = np.empty((len(X), len(self.fields), self.cells.total))
        fields = {
            (at.material, at.quantity): cells[:, index] for index, at in enumerate(self.fields.values())
        }
        for index, (name, material) in enumerate(section.materials.items()):
            column = materials[:, index, None]
            column["unit_weight"] = material.unit_weight
            column["saturated_unit_weight"] = value_of(
                material, "saturated_unit_weight" if is_wet else "unit_weight"
            )
            counts = material.can_fail and material.envelope is None
            column["ru"], column["cohesion_gradient"] = (
                material.ru * material.can_fail,
                material.cohesion_gradient * counts,
            )
            if material.can_fail and (is_wet or material.piezometric_line):
                column["tan_suction"] = np.tan(np.radians(material.suction_angle))
                column["max_suction"] = np.inf if material.max_suction is None else material.max_suction
            column["undrained_intercept"] = DRAINS
            if self._has_stages and (line := material.undrained_envelope) is not None:
                column["undrained_intercept"], column["undrained_tan"] = (
                    line.intercept,
                    np.tan(np.radians(line.angle)),
                )
            fields.get((name, "cohesion"), column["cohesion"])[:] = material.cohesion * counts
            fields.get((name, "friction_angle"), column["tan_phi"])[:] = (
                np.tan(np.radians(material.friction_angle)) * counts
            )
        tables = envelope_tables(section, self.section, len(X))
        supports = support_tables(section, len(X), partial(self.cells.holding, section.bounds))
        knots = _side_by_side(list(tables.values()), KNOT, len(X))
        stations = _side_by_side([at.table for at in supports], STATION, len(X))
        water = self._water(section._water, len(X))
        if self._has_stages:
            water = np.hstack([water, self._water(Groundwater(section), len(X))])
        plug_ins = True if knots.shape[1] or stations.shape[1] or water.shape[1] else None
        features, loads = np.array(X, order="C"), _loads(section, len(X))
        return Samples(
            features,
            actions.ravel(),
            materials,
            loads,
            knots,
            cells.reshape(len(X), -1),
            water,
            stations,
            plug_ins,
        )

    def _water(self, water: Groundwater, n_rows: int) -> Array:
        if (nodes := self._nodes) is None:
            return np.empty((n_rows, 0))
        end, datum = 2 * len(nodes.columns), self.section.bounds[1]
        found = np.empty((n_rows, end + len(nodes.x)))
        found[:, 0:end:2] = np.maximum(water.level(nodes.columns) - datum, DRY)
        found[:, 1:end:2] = np.maximum(water.pond(nodes.columns) - datum, DRY)
        found[:, end:] = heads = water.pressure_head(nodes.x, nodes.y, nodes.material)
        if not np.isfinite(heads).all():
            node = np.argwhere(~np.isfinite(heads))[0, -1]
            raise ValueError(f"pore_pressure is not finite at ({nodes.x[node]:g}, {nodes.y[node]:g}).")
        return found


def _loads(section: Section, n_rows: int) -> Records:
    sizes = [
        (at.q0, value_of(at, "q1"), at.angle if at.direction == "vertical" else DOWNWARD)
        for at in section.surcharges
    ]
    sizes += [(at.force, at.force, at.angle) for at in section.line_loads]
    loads = np.empty((n_rows, len(sizes)), LOAD_SIZE)
    for index, (left, right, angle) in enumerate(sizes):
        column = loads[:, index, None]
        column["left"], column["right"], (column["across"], column["down"]) = left, right, components(angle)
    return loads


def _side_by_side(columns: list[Records], dtype: np.dtype, n_rows: int) -> Records:
    return np.concatenate([np.empty((n_rows, 0), dtype), *columns], axis=1)

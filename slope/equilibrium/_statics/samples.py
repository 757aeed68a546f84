"""Rows of features as the records that kernels read."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...numerics.compiling import inner
from ...section import Section
from ...section._checks import value_of
from ...section.features import Feature
from ...section.parameters import Parameters
from .._slicing.cells import Cells
from .._slicing.records import Array, Records, record, records
from .._slicing.terrain import envelope_knots

ACTIONS = record("kh water_rise water_fill water_unit_weight")
PROPERTIES = record("unit_weight saturated_unit_weight ru cohesion cohesion_gradient tan_phi")
LOAD_SIZE = record("left right")
KNOT = record("at cohesion tan_phi")


class Samples(NamedTuple):
    """The numbers of a section. Each array has a row for each sample; `sample_at` gives one sample alone."""

    features: Array  # the rows of X themselves
    actions: Any
    materials: Records
    loads: Records
    knots: Records  # the tables of all envelopes
    cells: Array  # the cells of all random fields

    def part(self, rows: Any) -> "Samples":
        return Samples(*(array[rows] for array in self))

    def row(self, index: int) -> "Samples":
        return self.part(slice(index, index + 1))


# Numba cannot return a tuple that holds a record, but it can inline the function.
@inner(inline="always")
def sample_at(samples: Samples, row: int) -> Samples:
    features, actions, materials, loads, knots, cells = samples
    return Samples(features[row], actions[row], materials[row], loads[row], knots[row], cells[row])


def check_fields(fields: Mapping[str, Feature]) -> None:
    for name, feature in fields.items():
        if feature.paths != (("materials", feature.material, feature.quantity),) or feature.quantity not in (
            "cohesion",
            "friction_angle",
        ):
            raise ValueError(f"Slices read random fields of cohesion and friction_angle only, not {name!r}.")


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
    """

    def __init__(
        self,
        section: Section,
        scalars: Mapping[int, Feature],
        fields: Mapping[str, Feature],
        n_columns: int,
        inputs: Any,
    ) -> None:
        check_fields(fields)
        self.section, self.fields = section, dict(fields)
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

    def _changes(self, column: int, feature: Feature) -> bool:
        X = np.tile(self.base_row, (2, 1))
        X[:, column] = np.clip(
            X[:, column] + np.array([-0.5, 0.5]) * (1 + abs(X[:, column])), feature.lower, feature.upper
        )
        return any((array[0] != array[1]).any() for array in self(X)[0][1:])

    def _records(self, section: Section, X: Array) -> Samples:
        """A number that cannot matter is left out, so that `used` sees that it does not."""
        n, crack, is_wet = (len(X), 1), section.tension_crack, bool(section._water.corners)
        actions = records(ACTIONS, n, kh=section.kh, water_rise=section.water_rise)
        actions["water_fill"] = crack.water_fill if crack else 0.0
        actions["water_unit_weight"] = section.water_unit_weight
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
            fields.get((name, "cohesion"), column["cohesion"])[:] = material.cohesion * counts
            fields.get((name, "friction_angle"), column["tan_phi"])[:] = (
                np.tan(np.radians(material.friction_angle)) * counts
            )
        sizes = [(at.q0, value_of(at, "q1")) for at in section.surcharges] + [
            (at.force, at.force) for at in section.line_loads
        ]
        loads = _side_by_side(
            [records(LOAD_SIZE, n, left=left, right=right) for left, right in sizes], LOAD_SIZE, len(X)
        )
        tables = [
            self._table(section, name, knots, len(X)) for name, knots in envelope_knots(self.section).items()
        ]
        knots = _side_by_side(tables, KNOT, len(X))
        return Samples(
            np.array(X, order="C"), actions.ravel(), materials, loads, knots, cells.reshape(len(X), -1)
        )

    @staticmethod
    def _table(section: Section, name: str, knots: Array, n_rows: int) -> Records:
        material: Any = section.materials[name]
        cohesion, tan_phi = material.envelope.table(knots, material)
        table = records(KNOT, (n_rows, len(knots)), at=knots, cohesion=cohesion, tan_phi=tan_phi)
        if not (
            is_sound := np.isfinite(table["cohesion"] + table["tan_phi"]) & (table["cohesion"] >= 0)
        ).all():
            at = table["at"][~is_sound][0]
            raise ValueError(
                f"The envelope of {name!r} must give a finite strength of 0 or more, but does not at {at:g}."
            )
        return table


def _side_by_side(columns: list[Records], dtype: np.dtype, n_rows: int) -> Records:
    return np.concatenate([np.empty((n_rows, 0), dtype), *columns], axis=1)

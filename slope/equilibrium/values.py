"""Rows of features as the rows of values that the kernels read."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._model import hold_within_bounds
from ..section import Section
from ..section.features import FOLLOWS, Feature, features_of
from . import layout
from .cells import Cells
from .terrain import Array

_PROPERTIES = {
    "unit_weight": layout.UNIT_WEIGHT,
    "saturated_unit_weight": layout.SATURATED_WEIGHT,
    "cohesion": layout.COHESION,
    "friction_angle": layout.FRICTION,
    "ru": layout.RU,
    "cohesion_gradient": layout.GRADIENT,
}
_SCALARS = {"kh": layout.KH, "water_rise": layout.WATER_RISE, "water_fill": layout.WATER_FILL}
FIELD_PROPERTIES = ("cohesion", "friction_angle")


class Values:
    """Spreads each feature over the slots that it sets; the other slots keep the section's own values.

    Attributes
    ----------
    own : ndarray
        The row of the section as it stands.
    slots : dict of int to list of int
        The slots of each scalar column. Features that slices ignore, such as stiffness, have none.
    n_scalars : int
        The slots before the first random-field cell.
    """

    def __init__(
        self, section: Section, scalars: Mapping[int, Feature], fields: Mapping[str, Feature], inputs: Any
    ):
        self._scalars, self._fields = dict(scalars), dict(fields)
        table = _slot_table(section)
        self.n_scalars = max(layout.FIRST_MATERIAL, *(slot + 1 for slot in table.values()))
        self.cells = Cells.resolving(
            section.bounds, [inputs.fields[name].scale_of_fluctuation for name in fields]
        )
        self._n_cells = self.cells.across * self.cells.up
        self.own = np.zeros(self.n_scalars + len(fields) * self._n_cells)
        self.own[layout.WATER_WEIGHT] = section.water_unit_weight
        for feature in features_of(section).values():
            if len(feature.attributes) == 1 and (key := (*feature[:2], feature.attributes[0])) in table:
                self.own[table[key]] = _as_stored(feature, feature.value)
        self.slots = _slots_of(section, self._scalars, table)
        self.field_slots, self.readers = {}, {}
        for index, (name, feature) in enumerate(fields.items()):
            if feature.part != "materials" or feature.attributes[0] not in FIELD_PROPERTIES:
                raise ValueError(
                    f"Slices read random fields of cohesion and friction_angle only, not {name!r}."
                )
            first = self.n_scalars + index * self._n_cells
            self.field_slots[str(feature.key), feature.attributes[0]] = first
            self.own[first : first + self._n_cells] = _as_stored(feature, feature.value)
            self.readers[name] = inputs.field_reader(name, self.cells.centres(section.bounds))

    def varies(self, slot: int) -> bool:
        return any(slot in slots for slots in self.slots.values())

    def rows(self, X: Array) -> tuple[Array, Counter[str]]:
        """The rows of values, and for each field the number of rows in which it was held at a bound."""
        rows, held = np.tile(self.own, (len(X), 1)), Counter[str]()
        for column, slots in self.slots.items():
            rows[:, slots] = _as_stored(self._scalars[column], X[:, column, None])
        for (name, feature), first in zip(self._fields.items(), self.field_slots.values(), strict=True):
            cells = np.array(self.readers[name](X), dtype=float)
            held[name] = hold_within_bounds(cells, feature)
            rows[:, first : first + self._n_cells] = _as_stored(feature, cells)
        return rows, +held


def _as_stored(feature: Feature, value: Any) -> Any:
    return np.tan(np.radians(value)) if feature.attributes == ("friction_angle",) else value


def _slot_table(section: Section) -> dict[tuple[Any, ...], int]:
    table: dict[tuple[Any, ...], int] = {
        ("tension_crack" if name == "water_fill" else None, None, name): slot
        for name, slot in _SCALARS.items()
    }
    first = layout.FIRST_MATERIAL
    for material in section.materials:
        table |= {("materials", material, name): first + offset for name, offset in _PROPERTIES.items()}
        first += layout.N_PROPERTIES
    sizes = [("surcharges", index, end) for index in range(len(section.surcharges)) for end in ("q0", "q1")]
    sizes += [("line_loads", index, "force") for index in range(len(section.line_loads))]
    return table | {key: first + offset for offset, key in enumerate(sizes)}


def _slots_of(
    section: Section, scalars: dict[int, Feature], table: dict[tuple[Any, ...], int]
) -> dict[int, list[int]]:
    set_directly = {(part, key, name) for part, key, names, *_ in scalars.values() for name in names}
    slots = {}
    for column, (part, key, names, *_) in scalars.items():
        keys = [(part, key, name) for name in names]
        for follower, leader in FOLLOWS.items():
            follows = names == (leader,) and getattr(getattr(section, str(part))[key], follower) is None
            if follows and (part, key, follower) not in set_directly:
                keys.append((part, key, follower))
        if found := [table[key] for key in keys if key in table]:
            slots[column] = found
    return slots

"""The numbers of a section under one row of features."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._model import hold_within_bounds
from ...section import Section
from ...section.features import FOLLOWS, Feature, features_of

# (part, key, attribute), as in a Feature: ("materials", "soil", "cohesion") or (None, None, "kh").
Key = tuple[str | None, str | int | None, str]
# A material's number may be an array, with one value for each of its integration points.
Values = dict[Key, Any]


def own_values(section: Section) -> Values:
    """Every feature of the section as it stands; None for a tensile strength that is not given."""
    found = features_of(section).values()
    return {(at.part, at.key, at.attributes[0]): at.value for at in found if len(at.attributes) == 1}


class Rows:
    """Turns rows of ``X`` into `Values`, reading random fields at the integration points of one mesh."""

    def __init__(
        self,
        section: Section,
        scalars: Mapping[int, Feature],
        fields: Mapping[str, Feature],
        inputs: Any,
        points: Mapping[str, NDArray[np.float64]],
    ) -> None:
        self.own, self.scalars, self._fields = own_values(section), dict(scalars), dict(fields)
        self._readers = {name: inputs.field_reader(name, points[str(at.key)]) for name, at in fields.items()}
        features = [*scalars.values(), *fields.values()]
        given = {(part, key, name) for part, key, names, *_ in features for name in names}
        self._followers = {
            (part, key, follower): (part, key, leader)
            for follower, leader in FOLLOWS.items()
            for part, key, name in given
            if name == leader
            and (part, key, follower) not in given
            and getattr(getattr(section, str(part))[key], follower) is None
        }

    def __call__(self, row: NDArray[np.float64]) -> tuple[Values, list[str]]:
        """The row's values, and the fields that had to be held at a bound."""
        values, held = dict(self.own), []
        for column, (part, key, names, *_) in self.scalars.items():
            values |= {(part, key, name): row[column] for name in names}
        for name, feature in self._fields.items():
            read = np.array(self._readers[name](row[None]), dtype=float)
            held += [name] * hold_within_bounds(read, feature)
            values[feature.part, feature.key, feature.attributes[0]] = read[0]
        return values | {follower: values[leader] for follower, leader in self._followers.items()}, held

    def are_own(self, values: Values) -> bool:
        return not self._fields and values == self.own

    def neighbours(self, row: NDArray[np.float64]) -> Iterator[tuple[Values, Values, float]]:
        """For each column, the values just below and above the row, within bounds, and the gap between."""
        for column, value in enumerate(row):
            lower, upper = self.scalars[column][3:5] if column in self.scalars else (-np.inf, np.inf)
            low, high, step = row.copy(), row.copy(), 1e-6 * (abs(value) if abs(value) > 1e-2 else 1e-2)
            low[column], high[column] = max(value - step, lower), min(value + step, upper)
            yield self(low)[0], self(high)[0], high[column] - low[column]

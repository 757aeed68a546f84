"""Binding samples to a section, in the same way for every model."""

import copy
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .features import Feature, Path, replaced
from .section import Section

Array = NDArray[np.float64]


class Parameters:
    """Turns rows of ``X`` into a section whose varying numbers are those rows' values.

    Parameters
    ----------
    section : Section
    scalars : dict of int to Feature
        The columns of ``X`` that are plain numbers.
    fields : dict of str to Feature
        The random fields.
    inputs : RandomVariables or None
        Reads the fields.
    points : callable
        Gives the (n_points, 2) places at which the model reads a field's `Feature`.
    """

    def __init__(
        self,
        section: Section,
        scalars: Mapping[int, Feature],
        fields: Mapping[str, Feature],
        inputs: Any,
        points: Callable[[Feature], Array],
    ) -> None:
        self.section, self.scalars, self.fields = section, dict(scalars), dict(fields)
        self.readers = {name: inputs.field_reader(name, points(field)) for name, field in fields.items()}

    def bind(self, X: Array) -> tuple[Section, Counter[str]]:
        """The section at ``X``, unchecked, and the number of rows in which each field was held at a bound.

        For one row, a scalar is a float and a field has the shape (n_points,). For a block of rows the shapes are
        (n_rows, 1) and (n_rows, n_points), so that NumPy code written for floats serves the whole block.
        """
        changes, held = dict[Path, Any](), Counter[str]()
        for column, feature in self.scalars.items():
            changes |= dict.fromkeys(feature.paths, X[:, column, None] if X.ndim == 2 else float(X[column]))
        for name, feature in self.fields.items():
            values = np.array(self.readers[name](np.atleast_2d(X)), dtype=float)
            held[name] = hold_within_bounds(values, feature)
            changes |= dict.fromkeys(feature.paths, values if X.ndim == 2 else values[0])
        return replaced(self.section, changes, _unchecked), +held

    def difference_step(self, column: int, value: float) -> float:
        """For a central difference of a bound section. It is a closed form of the row, so the step can be narrow."""
        return 1e-6 * max(abs(value), 1e-2)


def _unchecked(owner: Any, **changes: Any) -> Any:
    bound = copy.copy(owner)
    vars(bound).update(changes)
    return bound


def is_within_bounds(values: Array, feature: Feature) -> bool:
    return not values.size or bool(feature.lower <= values.min() and values.max() <= feature.upper)


def hold_within_bounds(values: Array, feature: Feature) -> int:
    """Clip in place, and count the rows (the first axis) that it changed."""
    if is_within_bounds(values, feature):
        return 0
    outside = (values < feature.lower) | (values > feature.upper)
    np.clip(values, feature.lower, feature.upper, out=values)
    return int(outside.reshape(len(values), -1).any(axis=1).sum())

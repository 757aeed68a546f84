"""A slope model whose shape depends on named numbers."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from ._model import SlopeModel, _in_order, _names, warn_held
from .section.features import features_of, look_up
from .section.parameters import hold_within_bounds


class VariableGeometry(BaseEstimator):
    """A slope model that is built anew for each shape, since a feature cannot move a vertex.

    Where a design, a fragility curve or an observation sets the geometry, each shape is searched once for all its
    samples. Where the geometry is among the random inputs, every row needs a search of its own, which is slow.

    Parameters
    ----------
    build : callable
        Gives an unfitted slope model. Its arguments that have no default are the geometry, and go by their names.

    Attributes
    ----------
    feature_names_in_

    Examples
    --------
    >>> from slope import LimitEquilibrium, Material, Section, VariableGeometry
    >>> soil = Material(unit_weight=20, cohesion=10, friction_angle=30)
    >>> model = VariableGeometry(lambda angle: LimitEquilibrium(Section.simple(10, angle, soil)))
    >>> model.fit(features=["soil.cohesion", "angle"]).predict([[10, 45]]).round(2)
    array([1.2])
    """

    failure_threshold = 1.0

    def __init__(self, build: Callable[..., SlopeModel]) -> None:
        self.build = build

    @property
    def geometry(self) -> list[str]:
        """The names of the numbers that `build` needs."""
        return [
            name
            for name, one in inspect.signature(self.build).parameters.items()
            if one.default is one.empty and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        ]

    def with_geometry(self, values: Mapping[str, float]) -> Any:
        """An unfitted model in which these numbers are fixed: a plain slope model, if they are all of them."""
        if set(self.geometry) - set(values):
            return VariableGeometry(partial(self.build, **values))
        if not isinstance(model := self.build(**values), BaseEstimator):
            raise TypeError(
                f"build must give a slope model, such as LimitEquilibrium(section), not {type(model).__name__}."
            )
        return clone(model)

    def fit(self, X: Any = None, y: None = None, *, features: list[str] | None = None) -> Self:
        """Take the columns' names from ``X`` or ``features``: all the geometry, and any features of the section."""
        names = _names(X, features)
        if missing := [name for name in self.geometry if name not in names]:
            raise ValueError(f"build needs {missing}, but the columns are only {names[:20]}.")
        if getattr(X, "fields", None):
            raise ValueError("The geometry cannot be random together with a random field.")
        self.feature_names_in_ = np.array(names, dtype=object)
        return self

    def predict(self, X: ArrayLike) -> NDArray[np.float64]:
        """The factor of safety of each row's own section."""
        check_is_fitted(self)
        names = self.feature_names_in_.tolist()
        rows = np.asarray(_in_order(X, names), float)
        if rows.ndim != 2 or rows.shape[1] != len(names):
            raise ValueError(
                f"X must have shape (n, {len(names)}), for {', '.join(names[:8])}; it has {rows.shape}."
            )
        return np.array([self._analyse(dict(zip(names, row, strict=True))) for row in rows.tolist()])

    def _analyse(self, row: dict[str, float]) -> float:
        shape = {name: row.pop(name) for name in self.geometry}
        try:
            model = self.with_geometry(shape)
            known = features_of(model.section)
            for name, value in row.items():
                feature, held = look_up(known, name), np.array([value])
                if hold_within_bounds(held, feature):
                    warn_held(name, feature, 1)
                    row[name] = float(held[0])
            return (
                model.set_params(section=model.section.with_values(row), features=None)
                .fit()
                .factor_of_safety_
            )
        except ValueError as error:
            raise ValueError(f"The section cannot be analysed with {shape}. {error}") from error

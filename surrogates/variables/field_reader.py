"""Turns rows of the inputs into a random field's values at fixed points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .normal_map import NormalMap

_BLOCK = 2**16
_TABLE_REACH, _TABLE_STEPS = 8.0, 2**13


@dataclass(frozen=True, eq=False)
class FieldReader:
    """value = factor × F⁻¹(Φ(offset + basis · ξ)), with ξ the `columns` mixed by `mixing`, or side by side."""

    normal_map: NormalMap
    basis: np.ndarray
    offsets: np.ndarray | None
    factors: np.ndarray
    columns: list[slice]
    mixing: np.ndarray | None
    n_columns: int

    def __call__(self, X: ArrayLike) -> np.ndarray:
        X = np.asarray(X, dtype=float)
        if X.ndim != 2 or X.shape[1] != self.n_columns:
            raise ValueError(
                f"Expected whole rows of the inputs, shape (n, {self.n_columns}), got {X.shape}."
            )
        parts = [X[:, columns] for columns in self.columns]
        values = (
            np.hstack(parts) if self.mixing is None else np.tensordot(self.mixing, parts, 1)
        ) @ self.basis.T
        has_trend, n_rows = (self.factors != 1).any(), max(_BLOCK // max(len(self.basis), 1), 1)
        for start in range(0, len(values), n_rows):  # Blocks that stay in the processor's cache.
            block = values[start : start + n_rows]
            if self.offsets is not None:
                block += self.offsets
            block[:] = self._physical(block)
            if has_trend:
                block *= self.factors
        return values

    def _physical(self, z: np.ndarray) -> np.ndarray:
        if self.normal_map.family in ("norm", "lognorm") or not np.abs(z).max(initial=0) < _TABLE_REACH:
            return self.normal_map.from_normal(z)
        # Other quantile functions take microseconds a value, so they are interpolated.
        position = (z + _TABLE_REACH) * (_TABLE_STEPS / (2 * _TABLE_REACH))
        index = position.astype(np.intp)
        heights, rises = self._table
        return heights[index] + (position - index) * rises[index]

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        heights = self.normal_map.from_normal(np.linspace(-_TABLE_REACH, _TABLE_REACH, _TABLE_STEPS + 1))
        return heights, np.diff(heights, append=heights[-1])

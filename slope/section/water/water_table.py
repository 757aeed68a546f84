"""Piezometric lines."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Bounded, Points, bounded, line

Array = NDArray[np.float64]

# What a material calls the section's own piezometric line.
PHREATIC = "phreatic"


@dataclass(frozen=True)
class PiezometricLine(Bounded):
    """The head in the materials that name it, such as an artesian aquifer. It saturates nothing and makes no pond.

    Parameters
    ----------
    points : sequence of (x, y)
        Vertical steps are allowed, and the line is continued level from its ends.
    rise : float, default=0
        Lifts the whole line.
    phreatic_correction : bool, default=False
        Multiply the head by cos² of the line's slope, for flow that is parallel to the line.
    """

    points: Points
    _: KW_ONLY
    rise: float = bounded(default=0.0)
    phreatic_correction: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "points", water_line(self.points, "points"))


def water_line(value: Any, name: str) -> Points:
    found = line(value, name, steps=True)
    if found[0][0] == found[-1][0]:
        raise ValueError(f"{name} is vertical: it needs points at two different x.")
    return found


class WaterTable(NamedTuple):
    """Water under one line, or none. For a block of samples, ``rise`` has the shape (n_rows, 1)."""

    line: Points | None
    rise: Any = 0.0
    is_corrected: bool = False

    @property
    def corners(self) -> list[float]:
        """The x between which `level` is straight."""
        return [x for x, _ in self.line or ()]

    def level(self, x: ArrayLike) -> Array:
        """Minus infinity if there is no line."""
        if self.line is None:
            return np.full(np.shape(x), -np.inf)
        return np.interp(np.asarray(x, dtype=float), *np.array(self.line).T) + self.rise

    def pressure_head(self, x: Array, y: Array) -> Array:
        """Negative above the line, and 0 if there is none."""
        if self.line is None:
            return np.zeros(np.shape(x))
        if not self.is_corrected:
            return self.level(x) - y
        points = np.array(self.line)
        cos = np.cos(np.arctan2(*np.diff(points, axis=0).T[::-1]))
        return (self.level(x) - y) * np.r_[1, cos**2, 1][np.searchsorted(points[:, 0], x, side="right")]

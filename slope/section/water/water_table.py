"""Still water under one piezometric line."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Points


class WaterTable(NamedTuple):
    """The water of a section. Models ask it, and never read the piezometric line themselves."""

    line: Points | None
    rise: Any
    unit_weight: float

    @property
    def corners(self) -> list[float]:
        """The x between which `level` is straight."""
        return [x for x, _ in self.line or ()]

    def level(self, x: ArrayLike) -> NDArray[np.float64]:
        """Soil is saturated below it, and water is ponded where it is above the ground. Minus infinity if dry."""
        if self.line is None:
            return np.full(np.shape(x), -np.inf)
        return np.interp(np.asarray(x, dtype=float), *np.array(self.line).T) + self.rise

    def pore_pressure(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
        """In the soil; on the ground, it is the pond's pressure."""
        return self.unit_weight * np.maximum(self.level(x) - np.asarray(y), 0)

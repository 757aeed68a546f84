"""The water of a section after a rapid drawdown."""

import copy

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .groundwater import Groundwater
from .water_table import Array


class DrawnDown(Groundwater):
    """The pond has fallen, and the soil still weighs what it did before.

    Soil with a B̄ keeps its pore pressure, less B̄ times that of the pond which it has lost. In any other soil the
    pressure is that of the low water; the three stages ask for the water `before` as well.
    """

    __slots__ = ()

    @property
    def before(self) -> Groundwater:
        return Groundwater(self.section)

    @property
    def after(self) -> Groundwater:
        """Once every soil has drained."""
        low, drawdown = copy.copy(self.section), self.section.drawdown
        vars(low).update(piezometric_line=drawdown.piezometric_line, water_rise=drawdown.rise)
        return Groundwater(low)

    @property
    def is_one_line(self) -> bool:
        return False

    @property
    def corners(self) -> list[float]:
        return self.before.corners + self.after.table.corners + self._old_shores()

    def is_straight(self, material: object) -> bool:
        # The lost pond bends at the shores, which move if a level is random.
        return self.before.is_straight(material) and self._b_bar(material) is None

    def pond(self, x: ArrayLike) -> Array:
        return self.after.pond(x)

    def pressure_head(self, x: Array, y: Array, material: NDArray[np.integer] | None = None) -> Array:
        heads = self.after.pressure_head(x, y, material)
        if self.section.drawdown.method != "b_bar":
            return heads
        if material is None:
            material = self.section._strata.material_at(np.column_stack([x, y]))
        ground, before = self.section._strata.columns(x)[0][:, 0], self.before.pressure_head(x, y, material)
        lost = np.maximum(self.before.pond(x), ground) - np.maximum(self.pond(x), ground)
        for index, soil in enumerate(self.section.materials.values()):
            if (b_bar := self._b_bar(soil)) is not None:
                heads = np.where(material == index, before - b_bar * lost, heads)
        return heads

    def _b_bar(self, material: object) -> Array | None:
        return getattr(material, "b_bar", None) if self.section.drawdown.method == "b_bar" else None

    def _old_shores(self) -> list[float]:
        ground = self.section.ground
        x = np.unique(np.clip(np.r_[ground[:, 0], self.table.corners], ground[0, 0], ground[-1, 0]))
        depth = self.table.level(x) - np.interp(x, *ground.T)
        shore = np.flatnonzero(depth[:-1] * depth[1:] < 0)
        return (x[shore] - np.diff(x)[shore] * depth[shore] / np.diff(depth)[shore]).tolist()

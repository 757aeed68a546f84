"""F = ∫ (c − σn tan φ) dl / ∫ τ dl along each arc (Tan et al., 2007), and its derivative."""

import numpy as np

from ...numerics.elements import Array
from ..constitutive.mohr_coulomb import COHESION, TAN_PHI
from .geometry import WEIGHTS, Arcs


class Integral:
    """The factor on every arc under one stress field. Tension beyond the cohesion leaves no strength."""

    def __init__(self, arcs: Arcs, stresses: Array, properties: Array) -> None:
        self._arcs = arcs
        self._normal, shear, cohesion, self._friction = self._at_stations(stresses, properties)
        strength = cohesion - self._normal * self._friction
        self._holds, self._driving = strength > 0, shear @ WEIGHTS
        resisting = np.maximum(strength, 0) @ WEIGHTS
        self.margins = resisting - np.abs(self._driving)
        self.factors = resisting / np.maximum(np.abs(self._driving), 1e-100)

    def rates(self, stresses: Array, properties: Array) -> Array:
        """The derivative of each factor, given those of the stresses and properties."""
        resisting, driving = self._sum_rates(stresses, properties)
        return (resisting - self.factors * driving) / np.abs(self._driving)

    def margin_rates(self, stresses: Array, properties: Array) -> Array:
        """Likewise of the margins, which are the strength less the shear."""
        return np.subtract(*self._sum_rates(stresses, properties))

    def _sum_rates(self, stresses: Array, properties: Array) -> tuple[Array, Array]:
        normal, shear, cohesion, friction = self._at_stations(stresses, properties)
        strength = cohesion - normal * self._friction - self._normal * friction
        return (self._holds * strength) @ WEIGHTS, np.sign(self._driving) * (shear @ WEIGHTS)

    def _at_stations(self, stresses: Array, properties: Array) -> tuple[Array, Array, Array, Array]:
        arcs = self._arcs
        read = arcs.reader @ np.column_stack([stresses[:, :3], properties[:, [COHESION, TAN_PHI]]])
        xx, yy, xy, cohesion, friction = read.T.reshape(5, *arcs.cos.shape)
        half = (yy - xx) / 2
        return (
            (xx + yy) / 2 + half * arcs.cos - xy * arcs.sin,
            half * arcs.sin + xy * arcs.cos,
            cohesion,
            friction,
        )

"""F = ∫ (c − σn tan φ) dl / ∫ τ dl along each arc (Tan et al., 2007), and its derivative."""

import numpy as np

from ...numerics.arrays import Array, Floats
from ..solvers.collapse import Collapse
from .geometry import WEIGHTS, Arcs


class Integral:
    """The factor on every arc under one stress field. Tension beyond the cohesion leaves no strength."""

    def __init__(self, arcs: Arcs, state: Collapse) -> None:
        self._arcs, stresses, properties = arcs, state.stresses, state.case.properties
        self._normal, shear, cohesion, self._friction = self._at_stations(stresses, properties)
        strength = cohesion - self._normal * self._friction
        self._holds, self._driving = strength > 0, shear @ WEIGHTS
        resisting = np.maximum(strength, 0) @ WEIGHTS
        self.margins = resisting - np.abs(self._driving)
        self.factors = resisting / np.maximum(np.abs(self._driving), 1e-100)

    def derivatives(self, stresses: Floats, properties: Array) -> Floats:
        """The derivative of each factor, given those of the stresses and properties."""
        resisting, driving = self._sum_derivatives(stresses, properties)
        return (resisting - self.factors * driving) / np.abs(self._driving)

    def margin_derivatives(self, stresses: Floats, properties: Array) -> Floats:
        """Likewise of the margins, which are the strength less the shear."""
        return np.subtract(*self._sum_derivatives(stresses, properties))

    def _sum_derivatives(self, stresses: Floats, properties: Array) -> tuple[Floats, Floats]:
        normal, shear, cohesion, friction = self._at_stations(stresses, properties)
        strength = cohesion - normal * self._friction - self._normal * friction
        return (self._holds * strength) @ WEIGHTS, np.sign(self._driving) * (shear @ WEIGHTS)

    def _at_stations(self, stresses: Floats, properties: Array) -> tuple[Floats, ...]:
        """σn, τ, c and tan φ."""
        arcs = self._arcs
        at_points = np.column_stack([stresses[:, :3], properties["cohesion"], properties["tan_phi"]])
        xx, yy, xy, cohesion, friction = (arcs.interpolation @ at_points).T.reshape(5, *arcs.cos.shape)
        half = (yy - xx) / 2
        normal = (xx + yy) / 2 + half * arcs.cos - xy * arcs.sin
        return normal, half * arcs.sin + xy * arcs.cos, cohesion, friction

"""Mohr-Coulomb's law as an envelope, for the soil above the water."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import STEEPEST_FRICTION, bounded
from .envelope import Array, Envelope


@dataclass(frozen=True)
class MohrCoulomb(Envelope, kind="mohr_coulomb"):
    """τ = c + σ tan φ, for a material's ``above_water``. Elsewhere the material's own c and φ are quicker.

    Parameters
    ----------
    cohesion, friction_angle : float, default=0
    """

    depends_on = "base_angle"

    cohesion: float = bounded(0, default=0.0)
    friction_angle: float = bounded(0, STEEPEST_FRICTION, default=0.0)

    def knots(self, greatest_stress: float) -> Array:
        return np.array([-90.0, 90.0])

    def table(self, knots: Array, material: Any) -> tuple[Any, Any]:
        return self.cohesion, np.tan(np.radians(self.friction_angle))

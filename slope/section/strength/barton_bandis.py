"""The strength of a rough rock joint."""

from dataclasses import dataclass

import numpy as np

from .._checks import POSITIVE, bounded
from .envelope import Array, Envelope

STEEPEST = 70.0


@dataclass(frozen=True)
class BartonBandis(Envelope, kind="barton_bandis"):
    """τ = σ tan(φr + JRC log10(JCS / σ)), with the angle held between φr and 70°.

    Parameters
    ----------
    jrc : float
        The joint roughness coefficient, from 0 to 20.
    jcs : float
        The compressive strength of the joint's walls, in the section's unit of stress.
    residual_angle : float

    References
    ----------
    Barton, N. and Choubey, V. (1977). The shear strength of rock joints in theory and practice.
    Rock Mechanics 10, 1-54.
    """

    jrc: float = bounded(0, 20)
    jcs: float = bounded(POSITIVE)
    residual_angle: float = bounded(0, STEEPEST)

    def shear_strength(self, stress: Array) -> Array:
        roughness = self.jrc * np.log10(np.maximum(self.jcs / np.maximum(stress, 1e-12 * self.jcs), 1))
        return np.maximum(stress, 0) * np.tan(
            np.radians(np.minimum(self.residual_angle + roughness, STEEPEST))
        )

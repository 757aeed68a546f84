"""The rock between the joints, followed step by step."""

import numpy as np

from ..._compile import kernel
from ..continuum.elements import Array, Elements, respond
from ..continuum.plasticity import COHESION, TAN_PHI, TAN_PSI, TENSION, UNLIMITED, reduced_law


class Rock:
    """Mohr-Coulomb stresses at the integration points, starting from an elastic displacement.

    The part of the friction that dilation does not match acts on a running mean of the pressure. Each step
    is then associated, and so stable, and the law is the non-associated one wherever the stress is steady.
    """

    def __init__(self, elements: Elements, properties: Array, davis: bool, displacements: Array) -> None:
        self._elements, self._properties, self._davis = elements, properties, davis
        self._law = properties.copy()
        self._law[:, [COHESION, TENSION]] = UNLIMITED
        self.stresses, self.regimes, _ = respond(elements.strains(displacements), self._law, 1.0)
        self._pressure, self._trial = np.zeros(len(properties)), np.empty((len(properties), 4))

    def move(self, step: Array, factor: float, follow: float = 1.0) -> Array:
        """Displace the unknowns further, and return the rock's resistance on them."""
        _prepare(
            self.stresses, self._elements.strains(step), self._properties, factor, self._davis, follow,
            self._pressure, self._trial, self._law,
        )  # fmt: skip
        self.stresses, self.regimes, _ = respond(self._trial, self._law, 1.0)
        return self._elements.forces(self.stresses)


@kernel
def _prepare(
    stresses: Array, strains: Array, properties: Array, factor: float, davis: bool, follow: float,
    pressure: Array, trial: Array, law: Array,
) -> None:  # fmt: skip
    """Fill the elastic ``trial`` strains and the associated ``law`` of this step."""
    for i in range(len(stresses)):
        strength, sin_phi, sin_psi, tension, lame, shear = reduced_law(properties, i, factor, davis)
        xx, yy, xy, zz = stresses[i, 0], stresses[i, 1], stresses[i, 2], stresses[i, 3]
        swell, compliance = lame / (3 * lame + 2 * shear) * (xx + yy + zz), 0.5 / shear
        trial[i, 0] = (xx - swell) * compliance + strains[i, 0]
        trial[i, 1] = (yy - swell) * compliance + strains[i, 1]
        trial[i, 2], trial[i, 3] = 2 * xy * compliance + strains[i, 2], (zz - swell) * compliance
        centre, radius = (xx + yy) / 2, np.sqrt((xx - yy) ** 2 / 4 + xy * xy)
        pressure[i] += follow * (-(max(centre + radius, zz) + min(centre - radius, zz)) / 2 - pressure[i])
        secant = 1 / np.sqrt(1 - sin_psi * sin_psi)
        law[i, COHESION] = secant * max(strength + pressure[i] * (sin_phi - sin_psi), 0.0)
        law[i, TAN_PHI] = law[i, TAN_PSI] = secant * sin_psi
        law[i, TENSION] = strength / sin_phi if tension * sin_phi > strength else tension

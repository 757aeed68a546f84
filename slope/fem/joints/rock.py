"""The rock between the joints."""

import numpy as np

from ..._compile import kernel
from ..continuum.elements import Array, Elements, respond
from ..continuum.plasticity import COHESION, TAN_PHI, TAN_PSI, TENSION, UNLIMITED, reduced_law


class Rock:
    """Mohr-Coulomb stresses at the integration points, starting from an elastic displacement.

    They are returned from the total strain, as in a section without joints. Summed over the steps instead,
    non-associated flow would be a few percent weaker, and that would pass for an effect of the joints.

    The part of the friction that dilation does not match acts on a running mean of the pressure. Each step
    is then associated, and so stable, and the law is the non-associated one wherever the stress is steady.
    """

    def __init__(self, elements: Elements, properties: Array, davis: bool, displacements: Array) -> None:
        self._elements, self._properties, self._davis = elements, properties, davis
        self._law = properties.copy()
        self._law[:, [COHESION, TENSION]] = UNLIMITED
        self._strains, self._pressure = elements.strains(displacements), np.zeros(len(properties))
        self.stresses, self.regimes, _ = respond(self._strains, self._law, 1.0)

    def move(self, step: Array, factor: float, follow: float = 1.0) -> Array:
        """Displace the unknowns further, and return the rock's resistance on them."""
        self._strains += self._elements.strains(step)
        _associate(self.stresses, self._properties, factor, self._davis, follow, self._pressure, self._law)
        self.stresses, self.regimes, _ = respond(self._strains, self._law, 1.0)
        return self._elements.forces(self.stresses)


@kernel
def _associate(
    stresses: Array, properties: Array, factor: float, davis: bool, follow: float, pressure: Array, law: Array
) -> None:
    """Move ``pressure`` towards that of the ``stresses``, and fill the associated ``law`` of this step."""
    for i in range(len(stresses)):
        strength, sin_phi, sin_psi, tension, _, _ = reduced_law(properties, i, factor, davis)
        xx, yy, xy, zz = stresses[i, 0], stresses[i, 1], stresses[i, 2], stresses[i, 3]
        centre, radius = (xx + yy) / 2, np.sqrt((xx - yy) ** 2 / 4 + xy * xy)
        pressure[i] += follow * (-(max(centre + radius, zz) + min(centre - radius, zz)) / 2 - pressure[i])
        secant = 1 / np.sqrt(1 - sin_psi * sin_psi)
        law[i, COHESION] = secant * max(strength + pressure[i] * (sin_phi - sin_psi), 0.0)
        law[i, TAN_PHI] = law[i, TAN_PSI] = secant * sin_psi
        law[i, TENSION] = strength / sin_phi if tension * sin_phi > strength else tension

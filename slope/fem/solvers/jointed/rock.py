"""The rock between the joints."""

import numpy as np

from ....numerics.arrays import Array, Floats
from ...constitutive.properties import is_non_associated
from ...constitutive.stress_update import respond
from ...discretisation.body import Body
from .settings import RELAXATION


class Rock:
    """Mohr-Coulomb stresses at the integration points, starting from an elastic displacement.

    They are returned from the total strain, as in a section without joints. Summed over the steps instead,
    non-associated flow would be a few percent weaker, and that would pass for an effect of the joints.

    The contraction of the `NonlocalDilatancy` lags behind the strain. Each step is then associated, and so stable,
    and the law is that of a section without joints wherever the strain is steady.
    """

    def __init__(self, body: Body, properties: Array, davis: bool, displacements: Floats) -> None:
        self._body, self._properties, self._davis = body, properties, davis
        self._strains, self._lags = body.elements.strains(displacements), is_non_associated(properties, davis)
        if self._lags:
            self._averaging = body.dilatancy.factored()
            self._contraction, self._mean_lag, self._mean_size = np.zeros((3, body.dilatancy.n_unknowns))

    def move(self, step: Floats, factor: float) -> Floats:
        """Displace the unknowns further, and return the rock's resistance on them."""
        self._strains += self._body.elements.strains(step)
        self.response = respond(self._strains, self._properties, factor, self._davis, dilation=self._lags)
        if self._lags:
            self._contract(self.response.excess_dilation)
        return self._body.elements.forces(self.response.stresses)

    def _contract(self, excess_dilation: Floats) -> None:
        """Make up a lag to the extent that it keeps its sign. To follow one that oscillates would amplify it."""
        lag = self._averaging.solve(self._body.dilatancy.right_side(excess_dilation)) - self._contraction
        self._mean_lag += RELAXATION.lag_memory * (lag - self._mean_lag)
        self._mean_size += RELAXATION.lag_memory * (np.abs(lag) - self._mean_size)
        change = RELAXATION.contraction_follows * (self._mean_lag / (self._mean_size + 1e-300)) ** 2 * lag
        self._contraction += change
        self._strains[:, :2] += self._body.dilatancy.at_points(change)[:, None]

"""The rock between the joints."""

import numpy as np

from ....numerics.elements import Array
from ...constitutive.dilatancy import needs_compaction, surplus_dilation
from ...constitutive.mohr_coulomb import respond
from ...discretisation.body import Body

# The largest share of its lag that the compaction makes up in a step, and the weight of a step in the lag's means.
_FOLLOWS, _MEMORY = 0.06, 0.01


class Rock:
    """Mohr-Coulomb stresses at the integration points, starting from an elastic displacement.

    They are returned from the total strain, as in a section without joints. Summed over the steps instead,
    non-associated flow would be a few percent weaker, and that would pass for an effect of the joints.

    The `Compaction` lags behind the strain. Each step is then associated, and so stable, and the law is that
    of a section without joints wherever the strain is steady.
    """

    def __init__(self, body: Body, properties: Array, davis: bool, displacements: Array) -> None:
        self._body, self._properties, self._davis = body, properties, davis
        self._strains, self._spreading = body.elements.strains(displacements), None
        if needs_compaction(properties, davis):
            self._spreading = body.compaction.factored()
            self._compaction, self._mean_lag, self._mean_size = np.zeros((3, body.compaction.n_unknowns))

    def move(self, step: Array, factor: float) -> Array:
        """Displace the unknowns further, and return the rock's resistance on them."""
        self._strains += self._body.elements.strains(step)
        self.stresses, self.regimes, _ = respond(self._strains, self._properties, factor, self._davis)
        if self._spreading is not None:
            surplus, _ = surplus_dilation(self._strains, self._properties, factor, self.regimes)
            self._compact(self._spreading.solve(self._body.compaction.sources(surplus)))
        return self._body.elements.forces(self.stresses)

    def _compact(self, wanted: Array) -> None:
        """Follow a lag as far as it keeps its sign. To follow one that swings would feed the swing."""
        lag = wanted - self._compaction
        self._mean_lag += _MEMORY * (lag - self._mean_lag)
        self._mean_size += _MEMORY * (np.abs(lag) - self._mean_size)
        change = _FOLLOWS * (self._mean_lag / (self._mean_size + 1e-300)) ** 2 * lag
        self._compaction += change
        self._strains[:, :2] += self._body.compaction.at_points(change)[:, None]

"""What a strength reduction of one loaded body ends with."""

from dataclasses import dataclass
from typing import Any

from ...numerics.arrays import Array, Floats
from ..discretisation.body import LoadCase

# The range in which a factor is looked for. One below it is given as 0.
LOWEST_FACTOR, HIGHEST_FACTOR = 1e-3, 1e3


@dataclass(frozen=True, eq=False)
class Collapse:
    """The last state that was in equilibrium."""

    case: LoadCase
    factor: float  # the factor of safety if converged; otherwise a lower bound on it
    converged: bool
    displacements: Floats  # on the unknowns
    mechanism: Floats  # the part of the movement that is the failure
    stresses: Floats  # and regimes, as in a `Response`
    regimes: Array
    path: Floats  # (n_steps, 2): the largest displacement and the factor
    n_iter: int
    restart: Any  # whatever its solver needs to start from it
    joint_states: Array | None = None  # of each joint element
    warnings: tuple[str, ...] = ()  # the codes of what its solver has to warn of

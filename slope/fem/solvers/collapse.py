"""What a strength reduction of one loaded body ends with."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Collapse:
    """The last state that was in equilibrium.

    Attributes
    ----------
    factor : float
        The factor of safety if ``converged``; otherwise a lower bound on it.
    displacements, mechanism : ndarray of shape (n_unknowns,)
        In all, and the part of them that is the failure.
    stresses, regimes : ndarray of shapes (n_points, 4) and (n_points,)
        As the stress update gives them.
    path : ndarray of shape (n_steps, 2)
        The largest displacement and the factor at each step.
    n_iter : int
    joint_states : ndarray of shape (n_joint_elements,), optional
    restart : object
        Whatever its solver needs to start warm from it.
    troubles : tuple of str
        What its solver has to warn of.
    """

    factor: float
    converged: bool
    displacements: NDArray[np.float64]
    mechanism: NDArray[np.float64]
    stresses: NDArray[np.float64]
    regimes: NDArray[np.int8]
    path: NDArray[np.float64]
    n_iter: int
    joint_states: NDArray[np.int8] | None = None
    restart: Any = None
    troubles: tuple[str, ...] = ()

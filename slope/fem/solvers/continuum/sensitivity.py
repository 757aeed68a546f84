"""Direct differentiation of the discrete equations at a solved state."""

from typing import Any, NamedTuple

import numpy as np

from ....numerics.arrays import Array, Floats
from ...constitutive.elasticity import deviatoric_stresses, elastic_stresses
from ...constitutive.properties import as_records, as_table
from ...discretisation.body import Body, LoadCase
from .equations import Equations
from .equilibrium import Equilibrium
from .reduction import Restart

# A complex step subtracts nothing, so it can be this small, and is then exact.
_STEP = 1e-40


class Derivatives(NamedTuple):
    """By one feature."""

    factor: float
    displacements: Floats
    stresses: Floats


class Sensitivity:
    """One factorisation, then one back-substitution a feature.

    With R = ∫ Bᵀσ − f, K du + ∂R/∂F dF = −∂R/∂x. Either F is held, or the distortion ω is, by the derivative of
    (u − uₑ)ᵀ G (u − uₑ) = ω² fᵀuₑ, where G is the elastic stiffness in shear.

    References
    ----------
    Squire, W. and Trapp, G. (1998). Using complex variables to estimate derivatives of real functions.
    SIAM Review 40(1), 110-112.
    """

    def __init__(self, body: Body, solved: Restart, davis: bool, *, hold_factor: bool) -> None:
        problem, state = Equilibrium(body, solved.case, davis), solved.last
        self._problem, self._state, self._hold_factor = problem, state, hold_factor
        self._strains, self._factor = problem.strains(state.inelastic), np.exp(state.log_factor)
        # Coupled even where ψ = φ, since a change of either angle parts them.
        equations = self._equations = Equations(body, davis, coupled=not davis)
        response = equations.respond(self._strains, problem.case.properties, self._factor, tangent=True)
        # Soil that has cracked every way has no stiffness at all.
        floor = 1e-10 / max(state.distortion, 1.0) * problem.elastic_tangents
        self._factors = equations.factor(response.tangents + floor, response.dilation_tangents)
        if not hold_factor:
            softening = equations.resistance(*self._partials(np.zeros_like(problem.case.properties), 1.0))
            self._per_factor = -self._factors.solve(softening)
            self._normal = equations.resized(problem.constraint_normal(state.inelastic))
            self._normal *= problem.elastic_work
            self._adjoint = problem.stiffness.solve(problem.displacements(self._normal))

    def derivatives(self, change: LoadCase, *, stresses: bool = True) -> Derivatives:
        """The response to ``change``, the derivative of the properties and forces."""
        equations, log_factor, found = self._equations, 0.0, np.empty((0, 4))
        resistance = equations.resistance(*self._partials(change.properties))
        moved = self._factors.solve(equations.resized(change.forces) - resistance)
        if not self._hold_factor:
            violation = self._constraint_change(change) + self._normal @ moved
            log_factor = -float(violation / (self._normal @ self._per_factor))
            moved += log_factor * self._per_factor
        if stresses:
            found = self._partials(change.properties, log_factor, equations.strains(moved))[0]
        return Derivatives(self._factor * log_factor, self._problem.displacements(moved), found)

    def _constraint_change(self, change: LoadCase) -> float:
        """Half of what the condition on the distortion gains while u is held."""
        problem, elements, square = self._problem, self._problem.elements, self._state.distortion**2
        inelastic, elastic = problem.displacements(self._state.inelastic), problem.elastic
        sheared = elements.forces(deviatoric_stresses(elements.strains(inelastic), change.properties))
        stiffened = elements.forces(elastic_stresses(elements.strains(elastic), change.properties))
        by_stiffness = inelastic @ sheared / 2 + (self._adjoint + square * elastic / 2) @ stiffened
        return float(by_stiffness - (self._adjoint + square * elastic) @ change.forces)

    def _partials(self, properties: Array, log_factor: float = 0.0, strains: Any = 0.0) -> list[Floats]:
        """The change of the stresses and of the excess dilation under these changes, by a complex step."""
        response = self._equations.respond(
            self._strains + 1j * _STEP * strains,
            as_records(as_table(self._problem.case.properties) + 1j * _STEP * as_table(properties)),
            self._factor * (1 + 1j * _STEP * log_factor),
        )
        return [response.stresses.imag / _STEP, response.excess_dilation.imag / _STEP]

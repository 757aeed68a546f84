"""Direct differentiation of the discrete equations at a solved state."""

from typing import NamedTuple

import numpy as np

from ....numerics.elements import Array
from ...constitutive.elasticity import elastic_stresses, shear_stresses
from ...discretisation.body import Loaded
from .equations import Equations
from .newton import Equilibrium, State

_STEP = 1e-40


class Rates(NamedTuple):
    """Derivatives by one feature."""

    log_factor: float
    displacements: Array
    stresses: Array


class Tangent:
    """One factorisation, then one back-substitution a feature.

    With R = ∫ Bᵀσ − f, K du + ∂R/∂F dF = −∂R/∂x. Either F is held, or the reach ω is, by the derivative of
    (u − uₑ)ᵀ G (u − uₑ) = ω² fᵀuₑ, where G is the elastic stiffness in shear.
    """

    def __init__(self, problem: Equilibrium, state: State, *, hold_factor: bool) -> None:
        self._problem, self._state, self._hold_factor = problem, state, hold_factor
        self._strains, self._factor = problem.strains(state.excess), np.exp(state.log_factor)
        properties = problem.loaded.properties
        # Even where ψ = φ, a change of either angle parts them.
        equations = self._equations = Equations(problem.body, problem.davis, coupled=not problem.davis)
        response = equations.respond(self._strains, properties, self._factor, tangent=True)
        # Soil that has cracked every way has no stiffness at all.
        floor = 1e-10 / max(state.reach, 1.0)
        self._factors = equations.factor(response.tangents + floor * problem.hooke, response.slopes)
        if not hold_factor:
            self._per_factor = -self._factors.solve(
                equations.resistance(*self._explicit(0 * properties, 1.0))
            )
            self._normal = equations.padded(problem.metric(state.excess) * problem.work)
            self._adjoint = problem.stiffness.solve(problem.moved(self._normal))

    def rates(self, change: Loaded, *, stresses: bool = True) -> Rates:
        """The response to ``change``, the derivative of the properties and forces."""
        problem, equations = self._problem, self._equations
        resistance = equations.resistance(*self._explicit(change.properties))
        moved = self._factors.solve(equations.padded(change.forces) - resistance)
        rate = 0.0
        if not self._hold_factor:
            pushed = self._reach_change(change) + self._normal @ moved
            rate = -float(pushed / (self._normal @ self._per_factor))
            moved += rate * self._per_factor
        if not stresses:
            return Rates(rate, problem.moved(moved), np.empty((0, 4)))
        return Rates(
            rate, problem.moved(moved), self._explicit(change.properties, rate, equations.strains(moved))[0]
        )

    def _reach_change(self, change: Loaded) -> float:
        """Half of what the condition on the reach gains while u is held."""
        problem, elements, square = self._problem, self._problem.elements, self._state.reach**2
        excess, elastic = problem.moved(self._state.excess), problem.elastic
        sheared = elements.forces(shear_stresses(elements.strains(excess), change.properties))
        stiffened = elements.forces(elastic_stresses(elements.strains(elastic), change.properties))
        by_stiffness = excess @ sheared / 2 + (self._adjoint + square * elastic / 2) @ stiffened
        return float(by_stiffness - (self._adjoint + square * elastic) @ change.forces)

    def _explicit(
        self, properties: Array, log_factor: float = 0.0, strains: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """The change of the stresses and the surplus dilation, by a complex step, which is exact."""
        response = self._equations.respond(
            self._strains + 1j * _STEP * strains,
            self._problem.loaded.properties + 1j * _STEP * properties,
            self._factor * (1 + 1j * _STEP * log_factor),
        )
        return response.stresses.imag / _STEP, response.surplus.imag / _STEP

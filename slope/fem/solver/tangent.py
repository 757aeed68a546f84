"""Direct differentiation of the discrete equations at a solved state."""

from typing import NamedTuple

import numpy as np

from ..continuum.body import Loaded
from ..continuum.elements import Array, respond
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
    (u − uₑ)ᵀ Kₑ (u − uₑ) = ω² fᵀuₑ.
    """

    def __init__(self, problem: Equilibrium, state: State, *, hold_factor: bool) -> None:
        self._problem, self._state, self._hold_factor = problem, state, hold_factor
        self._strains, self._factor = problem.strains(state.excess), np.exp(state.log_factor)
        properties, elements = problem.loaded.properties, problem.elements
        self._tangents = respond(self._strains, properties, self._factor, problem.davis, tangent=True)[2]
        # Soil that has cracked every way has no stiffness at all.
        floor = 1e-10 / max(state.reach, 1.0)
        problem.factors.factor(elements.stiffness(self._tangents + floor * problem.hooke))
        if not hold_factor:
            self._per_factor = -problem.factors.solve(elements.forces(self._explicit(0 * properties, 1.0)))
            self._normal = problem.metric(state.excess) * problem.work

    def rates(self, change: Loaded, *, stresses: bool = True) -> Rates:
        """The response to ``change``, the derivative of the properties and forces."""
        problem, elements = self._problem, self._problem.elements
        moved = problem.factors.solve(change.forces - elements.forces(self._explicit(change.properties)))
        rate = 0.0
        if not self._hold_factor:
            total, left = problem.elastic + self._state.excess, 1 - self._state.reach**2
            explicit = self._energy(total, change) - left * self._energy(problem.elastic, change)
            explicit += 2 * float(change.forces @ (left * problem.elastic - total))
            rate = -float((explicit / 2 + self._normal @ moved) / (self._normal @ self._per_factor))
            moved += rate * self._per_factor
        if not stresses:
            return Rates(rate, moved, np.empty((0, 4)))
        return Rates(rate, moved, self._explicit(change.properties, rate, elements.strains(moved)))

    def _energy(self, displacements: Array, change: Loaded) -> float:
        elements = self._problem.elements
        return float(
            displacements @ elements.forces(elements.elastic_stresses(displacements, change.properties))
        )

    def _explicit(self, properties: Array, log_factor: float = 0.0, strains: Array | float = 0.0) -> Array:
        """The change of the stresses, by a complex step through the return, which is exact."""
        return (
            respond(
                self._strains + 1j * _STEP * strains,
                self._problem.loaded.properties + 1j * _STEP * properties,
                self._factor * (1 + 1j * _STEP * log_factor),
                self._problem.davis,
            )[0].imag
            / _STEP
        )

"""Damped Newton iteration on equilibrium, at a given factor or with the factor as an unknown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..continuum.body import Body, Loaded
from ..continuum.elements import Array, elastic_tangents, respond
from ..frontal import Factors

# Out-of-balance forces are measured by the elastic stresses that they would cause, relative to the loads' own.
EXACT, BALANCED = 1e-9, 2e-3
LOWEST, HIGHEST = np.log(1e-3), np.log(1e3)
_LONGEST_STEP = 0.2


class State(NamedTuple):
    """A point on the way to collapse."""

    excess: Array  # the displacements less the elastic ones
    log_factor: float
    reach: float  # the energy norm of the excess, over that of the elastic displacements
    error: float = np.inf
    drift: float = np.inf  # the range of ln F over the last iterations


class Equilibrium:
    """∫ Bᵀσ(Bu; F) = f, where σ is the return from the total strain, so that no load path is stored."""

    def __init__(self, body: Body, loaded: Loaded, davis: bool = False) -> None:
        self.body, self.elements, self.loaded, self.davis = body, body.elements, loaded, davis
        self.hooke = elastic_tangents(loaded.properties)
        self._elastic = Factors(body.tree).factor(self.elements.stiffness(self.hooke))
        self.factors = Factors(body.tree)
        self.elastic = self._elastic.solve(loaded.forces)
        self.work = float(loaded.forces @ self.elastic)
        self._elastic_strains = self.elements.strains(self.elastic)
        self.n_iter = 0

    def strains(self, excess: Array) -> Array:
        return self._elastic_strains + self.elements.strains(excess)

    def stresses(self, strains: Array, log_factor: float) -> Array:
        return respond(strains, self.loaded.properties, np.exp(log_factor), self.davis)[0]

    def metric(self, excess: Array) -> Array:
        """The vector whose product with ``excess`` is the square of its reach."""
        return (
            self.elements.forces(self.elements.elastic_stresses(excess, self.loaded.properties)) / self.work
        )

    def relaxed(self, log_factor: float) -> State:
        """One elastic correction of the elastic solution, at this factor."""
        residual = self.elements.forces(self.stresses(self._elastic_strains, log_factor)) - self.loaded.forces
        excess = -self._elastic.solve(residual)
        return State(excess, log_factor, float(np.sqrt(abs(excess @ residual) / self.work)))

    def scaled(self, state: State, reach: float) -> State:
        """The same mechanism at another reach."""
        return State(
            state.excess * reach / np.sqrt(state.excess @ self.metric(state.excess)), state.log_factor, reach
        )

    def rebalanced(self, state: State) -> State:
        """The same displacements, at the factor where they do no net work. It starts a changed body well."""
        strains, virtual = self.strains(state.excess), self._virtual(state.excess)
        driving = self.loaded.forces @ state.excess

        def surplus(log_factor: float) -> float:
            return float(np.vdot(self.stresses(strains, log_factor), virtual) - driving)

        at, step = state.log_factor, 0.05
        here = surplus(at)
        while LOWEST < at < HIGHEST and step > 1e-4:
            after = surplus(trial := at + np.copysign(step, here))
            if after * here <= 0:
                return state._replace(log_factor=at + (trial - at) * here / (here - after or 1.0))
            at, here = trial, after
        return state

    def settle(self, state: State, tol: float, max_iter: int, *, hold_factor: bool = False) -> State:
        """Iterate from ``state`` at its reach, or at its factor, and give the best balanced iterate."""
        excess, log_factor, reach = state[:3]
        elements, properties = self.elements, self.loaded.properties
        best, history = state._replace(error=np.inf), [np.inf]
        damping = 1e-2
        for iteration in range(max_iter + 1):
            normal = self.metric(excess)
            size = np.sqrt(excess @ normal)
            if hold_factor:
                reach = size
            else:
                excess, normal = excess * (reach / size), normal * (reach / size)
            strains = self.strains(excess)
            stresses, _, tangents = respond(strains, properties, np.exp(log_factor), self.davis, tangent=True)
            residual = elements.forces(stresses) - self.loaded.forces
            error = float(np.sqrt(abs(residual @ self._elastic.solve(residual)) / self.work))
            history.append(log_factor)
            if error < best.error:
                best = State(excess, log_factor, reach, error)
            if not np.isfinite(error) or iteration == max_iter:
                break
            if error < tol and (hold_factor or abs(history[-1] - history[-2]) < max(tol, 1e-7)):
                return State(excess, log_factor, reach, error, 0.0)
            self.n_iter += 1
            share = min(damping, 1e2 * error + damping * (error > 1e-5)) / max(reach, 1.0)
            self.factors.factor(elements.stiffness(tangents + max(share, 1e-13) * self.hooke))
            step, change = -self.factors.solve(residual), 0.0
            if not hold_factor:
                softening = elements.forces(self.stresses(strains, log_factor + 1e-7) - stresses) * 1e7
                per_factor = -self.factors.solve(softening)
                if not abs(compliance := normal @ per_factor) > 0:
                    break
                change = np.clip(-(normal @ step) / compliance, -_LONGEST_STEP, _LONGEST_STEP)
                change = np.clip(log_factor + change, LOWEST, HIGHEST) - log_factor
                step += change * per_factor
                step -= excess * (normal @ step) / reach**2
                residual = residual + change * softening
            length = self._search(strains, step, log_factor + change, step @ residual)
            if length:
                excess, log_factor = excess + length * step, log_factor + change
            damping *= 10 if not length else 3 if length < 0.3 else 1 if length < 0.7 else 1 / 3
        return best._replace(drift=float(np.ptp([best.log_factor, *history[1:][-10:]])))

    def path(self, states: Sequence[State]) -> Array:
        """The largest displacement and the factor of each state that is in equilibrium."""
        standing = [state for state in states if state.error < BALANCED]
        moved = [np.hypot(*self.elements.at_nodes(self.elastic + at.excess).T).max() for at in standing]
        return np.column_stack([moved, np.exp([state.log_factor for state in standing])])

    def _virtual(self, displacements: Array) -> Array:
        """Weighted strains, whose product with stresses is their work."""
        virtual = np.zeros((len(self.elements.weights), 4))
        virtual[:, :3] = self.elements.strains(displacements) * self.elements.weights[:, None]
        return virtual

    def _search(self, strains: Array, step: Array, log_factor: float, first: float) -> float:
        """How far along the step the residual stops doing work on it; 0 if it never does."""
        if not first < 0:
            return 0.0 if first else 1.0
        along, virtual, driving = self.elements.strains(step), self._virtual(step), self.loaded.forces @ step
        low, high, at_low, at_high, length = 0.0, 1.0, first, np.inf, 1.0
        for _ in range(9):
            work = np.vdot(self.stresses(strains + length * along, log_factor), virtual) - driving
            if abs(work) < -0.3 * first + 1e-14 * self.work or (work < 0 and length == 1):
                break
            low, at_low, high, at_high = (
                (low, at_low, length, work) if work > 0 else (length, work, high, at_high)
            )
            length = low + (high - low) * min(max(at_low / (at_low - at_high), 0.1), 0.9)
        return length

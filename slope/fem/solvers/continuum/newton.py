"""Damped Newton iteration on equilibrium, at a given factor or with the factor as an unknown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....numerics.elements import Array
from ....numerics.frontal import Factors
from ...constitutive.dilatancy import needs_compaction
from ...constitutive.elasticity import elastic_tangents, shear_stresses
from ...constitutive.mohr_coulomb import SHEAR, respond
from ...discretisation.body import Body, Loaded
from .equations import Equations

# Out-of-balance forces are measured by the elastic stresses that they would cause, relative to the loads' own.
EXACT, BALANCED = 1e-9, 2e-3
LOWEST, HIGHEST = np.log(1e-3), np.log(1e3)
# A step that must be cut to this share was computed on a mechanism that is not there, and so was its factor.
_SHORTEST = 1e-2
_LONGEST_STEP, _PATIENCE, _WINDOW, _VISCOSITY, _SWEEPS = 0.2, 25, 8, 0.03, 4


class State(NamedTuple):
    """A point on the way to collapse."""

    excess: Array  # the displacements less the elastic ones, and then any compaction
    log_factor: float
    reach: float  # the root of the excess's shear energy, over the energy of the elastic displacements
    error: float = np.inf
    drift: float = np.inf  # the range of ln F over the last iterations

    @property
    def balanced(self) -> bool:
        """Whether it is in equilibrium, at a factor that had stopped moving."""
        return self.error < BALANCED and self.drift < BALANCED


class Equilibrium:
    """∫ Bᵀσ(Bu; F) = f, where σ is the return from the total strain, so that no load path is stored."""

    def __init__(self, body: Body, loaded: Loaded, davis: bool = False) -> None:
        self.body, self.elements, self.loaded, self.davis = body, body.elements, loaded, davis
        self.hooke = elastic_tangents(loaded.properties)
        self.stiffness = Factors(body.tree).factor(self.elements.stiffness(self.hooke))
        self.elastic = self.stiffness.solve(loaded.forces)
        self.work = float(loaded.forces @ self.elastic)
        self._elastic_strains = self.elements.strains(self.elastic)
        self.non_associated = needs_compaction(loaded.properties, davis)
        self.equations = Equations(body, davis, coupled=self.non_associated)
        self._spreading = body.compaction.factored() if self.non_associated else None
        self.n_iter = 0

    def moved(self, excess: Array) -> Array:
        """The displacements alone."""
        return excess[: self.equations.n_moving]

    def strains(self, excess: Array) -> Array:
        return self._elastic_strains + self.equations.strains(excess)

    def stresses(self, strains: Array, log_factor: float) -> Array:
        return respond(strains, self.loaded.properties, np.exp(log_factor), self.davis)[0]

    def metric(self, excess: Array) -> Array:
        """The vector whose product with ``excess`` is the square of its reach.

        It leaves out the change of volume, which at a yielded toe can shrink as the factor grows.
        """
        stresses = shear_stresses(self.elements.strains(excess), self.loaded.properties)
        return self.equations.padded(self.elements.forces(stresses) / self.work)

    def relaxed(self, log_factor: float) -> State:
        """One elastic correction of the elastic solution, at this factor."""
        residual = self.elements.forces(self.stresses(self._elastic_strains, log_factor)) - self.loaded.forces
        excess = self.equations.padded(-self.stiffness.solve(residual))
        return State(excess, log_factor, float(np.sqrt(abs(excess @ self.metric(excess)))))

    def scaled(self, state: State, reach: float) -> State:
        """The same mechanism at another reach."""
        excess = self.equations.padded(state.excess)
        return State(excess * reach / np.sqrt(excess @ self.metric(excess)), state.log_factor, reach)

    def rebalanced(self, state: State) -> State:
        """The same displacements, at the factor where they do no net work. It starts a changed body well."""
        strains, virtual = self.strains(state.excess), self._virtual(state.excess)
        driving = self.loaded.forces @ self.moved(state.excess)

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
        """Iterate from ``state`` at its reach, or at its factor, and give the best balanced iterate.

        Newton's steps come first. Non-associated flow can make them cycle around an unstable state; the
        rest then creep toward a stable one, as a viscous soil would.
        """
        equations, excess, log_factor, reach = (
            self.equations,
            self._compacted(state),
            state.log_factor,
            state.reach,
        )
        best, history, damping = state._replace(error=np.inf), [2 * HIGHEST], 1e-2
        averaged: tuple[Array, Array] | None = None
        for iteration in range(max_iter + 1):
            normal = self.metric(excess)
            size = float(np.sqrt(excess @ normal))
            if hold_factor:
                reach = size
            else:
                excess, normal = excess * (reach / size), normal * (reach / size)
            strains, properties = self.strains(excess), self.loaded.properties
            response = equations.respond(strains, properties, np.exp(log_factor), tangent=True)
            stresses, surplus, tangents, slopes = response
            residual = equations.residual(excess, response, self.loaded.forces)
            error = self._error(residual)
            history.append(log_factor)
            if error < tol and (hold_factor or abs(history[-1] - history[-2]) < max(2 * tol, 1e-7)):
                return State(excess, log_factor, reach, error, 0.0)
            drift = 0.0 if hold_factor else float(np.ptp(history[-_WINDOW:]))
            if error + drift < best.error + best.drift:
                best = State(excess, log_factor, reach, error, drift)
            if not np.isfinite(error) or iteration == max_iter:
                break
            self.n_iter += 1
            if creeping := iteration >= _PATIENCE and self.non_associated:
                if averaged is not None:
                    tangents, slopes = (averaged[0] + tangents) / 2, (averaged[1] + slopes) / 2
                averaged = tangents, slopes
                viscosity = _VISCOSITY * min(1.0, error / 1e-5) * self._secant_shares(strains, stresses)
                tangents = tangents + (viscosity[:, None, None] + 1e-13) * self.hooke
            else:
                share = damping if error > 1e-5 else min(damping, 1e2 * error)
                tangents += max(share / max(reach, 1.0), 1e-13) * self.hooke
            factors = equations.factor(tangents, slopes)
            step, change = -factors.solve(residual), 0.0
            if not hold_factor:
                weaker = equations.respond(strains, properties, np.exp(log_factor + 1e-7))
                softening = equations.resistance(weaker.stresses - stresses, weaker.surplus - surplus) * 1e7
                per_factor = -factors.solve(softening)
                if not abs(compliance := normal @ per_factor) > 0:
                    break
                longest = _LONGEST_STEP / (10 if creeping else 1)
                change = min(max(float(-(normal @ step) / compliance), -longest), longest)
                change = np.clip(log_factor + change, LOWEST, HIGHEST) - log_factor
                step += change * per_factor
                step -= excess * (normal @ step) / reach**2
                residual += change * softening
            first = float(self.moved(step) @ self.moved(residual))
            length = self._search(strains, step, log_factor + change, first)
            length = length if length > _SHORTEST else 0.3 * creeping
            if length:
                excess, log_factor = excess + length * step, log_factor + change
            damping *= 10 if not length else 3 if length < 0.3 else 1 if length < 0.7 else 1 / 3
        return best

    def _compacted(self, state: State) -> Array:
        """The excess, with about the compaction that it causes. Without it, Newton's first step can lead uphill."""
        equations, factor = self.equations, np.exp(state.log_factor)
        excess = equations.padded(state.excess)
        if self._spreading is None:
            return excess
        for _ in range(_SWEEPS):
            surplus = equations.respond(self.strains(excess), self.loaded.properties, factor).surplus
            excess[equations.n_moving :] = self._spreading.solve(self.body.compaction.sources(surplus))
        return excess

    def _error(self, residual: Array) -> float:
        forces = self.moved(residual)
        energy = abs(forces @ self.stiffness.solve(forces))
        if self._spreading is not None:
            missing = self.body.compaction.at_points(self._spreading.solve(residual[len(forces) :]))
            energy += 4 * (self.elements.weights * self.loaded.properties[:, SHEAR]) @ missing**2
        return float(np.sqrt(energy / self.work))

    def _secant_shares(self, strains: Array, stresses: Array) -> Array:
        """The secant shear stiffness of each point, over the elastic one."""
        carried = np.hypot((stresses[:, 0] - stresses[:, 1]) / 2, stresses[:, 2])
        carried += 1e-2 * carried.mean()
        elastic = self.loaded.properties[:, SHEAR] * np.hypot(strains[:, 0] - strains[:, 1], strains[:, 2])
        return carried / np.maximum(elastic, carried)

    def path(self, states: Sequence[State]) -> Array:
        """The largest displacement and the factor of each state that is in equilibrium."""
        standing = [state for state in states if state.balanced]
        totals = [self.elements.at_nodes(self.elastic + self.moved(at.excess)) for at in standing]
        moved = [np.hypot(*total.T).max() for total in totals]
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
        along, virtual = self.equations.strains(step), self._virtual(step)
        driving = self.loaded.forces @ self.moved(step)
        low, high, at_low, at_high, length = 0.0, 1.0, first, np.inf, 1.0
        for _ in range(9):
            work = float(np.vdot(self.stresses(strains + length * along, log_factor), virtual) - driving)
            if abs(work) < -0.3 * first + 1e-14 * self.work or (work < 0 and length == 1):
                break
            low, at_low, high, at_high = (
                (low, at_low, length, work) if work > 0 else (length, work, high, at_high)
            )
            length = low + (high - low) * min(max(at_low / (at_low - at_high), 0.1), 0.9)
        return length

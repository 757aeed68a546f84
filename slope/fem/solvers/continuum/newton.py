"""Damped Newton iteration on equilibrium, at a given factor or with the factor as an unknown."""

from dataclasses import dataclass

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.elements import largest_shear
from ....numerics.frontal import Factors
from ...constitutive.stress_update import Response
from .equilibrium import HIGHEST, LOWEST, Equilibrium, State


@dataclass(frozen=True)
class NewtonSettings:
    """Our own values, set by trial. They trade iterations against stalls, and do not move a converged state."""

    damping: float = 1e-2  # the share of elastic stiffness added to the first tangent; more is safe but slow
    least_damping: float = 1e-13  # soil that has cracked every way has no stiffness of its own
    small_error: float = 1e-5  # below it damping and viscosity fade out, so that convergence is quadratic
    longest_step: float = 0.2  # in ln F; a longer one can jump to another mechanism
    difference: float = 1e-7  # in ln F, for the derivative by it; no smaller change of ln F is resolved
    drift_window: int = 8  # iterations; fewer can miss a slow cycle of the factor
    n_sweeps: int = 4  # for the first contraction, each at the cost of one stress update
    patience: int = 25  # iterations before viscous steps, which are slow but do not cycle
    viscosity: float = 0.03  # the share of secant stiffness that a viscous step adds to the tangent
    viscous_length: float = 0.3  # the share of a viscous step that is taken when its line search fails
    shortest_length: float = 1e-2  # a step that is cut shorter follows a false mechanism, and is dropped
    work_left: float = 0.3  # a line search ends at this share of its first work; less costs more trials
    n_trials: int = 9  # at most, in a line search


NEWTON = NewtonSettings()


class NewtonSolver:
    """Solves for the displacements and ln F at the distortion of ``start``, or with ``hold_factor`` at its factor.

    The distortion is the constraint of an arc-length method (Crisfield, 1981). Non-associated flow can make
    Newton's steps cycle around an unstable state, so later ones move toward a stable state as a viscous soil
    would. That fallback is our own.

    References
    ----------
    Crisfield, M. A. (1981). A fast incremental/iterative solution procedure that handles "snap-through".
    Computers and Structures 13, 55-62.
    """

    def __init__(self, problem: Equilibrium, start: State, *, hold_factor: bool = False) -> None:
        self._problem, self._equations, self._hold_factor = problem, problem.equations, hold_factor
        self._start, self._log_factor, self._distortion = start, start.log_factor, start.distortion
        self._inelastic, self._damping = self._with_contraction(start), NEWTON.damping
        # The first entry is out of range, so that a start never counts as having stopped moving.
        self._log_factors = [2 * HIGHEST]
        self._averaged: tuple[Floats, Floats] | None = None

    def solve(self, tol: float, max_iter: int) -> State:
        """The first state with an error below ``tol``, or else the best one."""
        best = self._start._replace(error=np.inf)
        for iteration in range(max_iter + 1):
            self._meet_constraint()
            state = self._evaluate()
            moved = abs(self._log_factors[-1] - self._log_factors[-2])
            if state.error < tol and (self._hold_factor or moved < max(2 * tol, NEWTON.difference)):
                return state._replace(drift=0.0)
            best = min(best, state, key=lambda at: at.error + at.drift)
            if not np.isfinite(state.error) or iteration == max_iter:
                break
            self._problem.n_iter += 1
            viscous = iteration >= NEWTON.patience and self._problem.non_associated
            factors = self._viscous_stiffness(state.error) if viscous else self._damped_stiffness(state.error)
            self._step, self._change = -factors.solve(self._residual), 0.0
            if not self._hold_factor and not self._add_change_of_factor(factors, viscous):
                break
            self._advance(self._line_search(), viscous)
        return best

    def _with_contraction(self, start: State) -> Floats:
        """Add about the contraction that the start causes. Without it, the first step can lead uphill."""
        problem, inelastic = self._problem, self._equations.resized(start.inelastic)
        if problem.averaging is not None:
            for _ in range(NEWTON.n_sweeps):
                response = self._respond(problem.strains(inelastic), start.log_factor)
                sources = problem.body.dilatancy.right_side(response.excess_dilation)
                inelastic[self._equations.n_displacements :] = problem.averaging.solve(sources)
        return inelastic

    def _respond(self, strains: Floats, log_factor: float, tangent: bool = False) -> Response:
        properties = self._problem.case.properties
        return self._equations.respond(strains, properties, np.exp(log_factor), tangent=tangent)

    def _meet_constraint(self) -> None:
        self._normal = self._problem.constraint_normal(self._inelastic)
        size = float(np.sqrt(self._inelastic @ self._normal))
        if self._hold_factor:
            self._distortion = size
        else:
            scale = self._distortion / size
            self._inelastic, self._normal = self._inelastic * scale, self._normal * scale

    def _evaluate(self) -> State:
        self._strains = self._problem.strains(self._inelastic)
        self._response = self._respond(self._strains, self._log_factor, tangent=True)
        self._residual = self._equations.residual(self._inelastic, self._response, self._problem.case.forces)
        error = self._problem.error(self._residual)
        self._log_factors.append(self._log_factor)
        drift = 0.0 if self._hold_factor else float(np.ptp(self._log_factors[-NEWTON.drift_window :]))
        return State(self._inelastic, self._log_factor, self._distortion, error, drift)

    def _damped_stiffness(self, error: float) -> Factors:
        share = self._damping if error > NEWTON.small_error else min(self._damping, 100 * error)
        # The stiffness of a mechanism falls as 1 / ω, and the damping must not swamp it.
        added = max(share / max(self._distortion, 1.0), NEWTON.least_damping) * self._problem.elastic_tangents
        return self._equations.factor(self._response.tangents + added, self._response.dilation_tangents)

    def _viscous_stiffness(self, error: float) -> Factors:
        """The tangents are running means, since points that switch between regimes cause the cycle."""
        stresses, _, _, tangents, dilation = self._response
        if self._averaged is not None:
            tangents, dilation = (self._averaged[0] + tangents) / 2, (self._averaged[1] + dilation) / 2
        self._averaged = tangents, dilation
        shear = np.hypot((stresses[:, 0] - stresses[:, 1]) / 2, stresses[:, 2])
        shear += shear.mean() * 0.01
        trial = self._problem.case.properties["shear_modulus"] * largest_shear(self._strains)
        secant_share = shear / np.maximum(trial, shear)
        viscosity = NEWTON.viscosity * min(1.0, error / NEWTON.small_error) * secant_share
        added = (viscosity[:, None, None] + NEWTON.least_damping) * self._problem.elastic_tangents
        return self._equations.factor(tangents + added, dilation)

    def _add_change_of_factor(self, factors: Factors, viscous: bool) -> bool:
        """Change ln F so that the step keeps the distortion. False if the factor has no effect on it."""
        now, normal = self._response, self._normal
        weaker = self._respond(self._strains, self._log_factor + NEWTON.difference)
        changes = weaker.stresses - now.stresses, weaker.excess_dilation - now.excess_dilation
        softening = self._equations.resistance(*changes) * (1 / NEWTON.difference)
        per_factor = -factors.solve(softening)
        if not abs(compliance := normal @ per_factor) > 0:
            return False
        longest = NEWTON.longest_step / 10 if viscous else NEWTON.longest_step
        change = min(max(float(-(normal @ self._step) / compliance), -longest), longest)
        self._change = np.clip(self._log_factor + change, LOWEST, HIGHEST) - self._log_factor
        self._step += self._change * per_factor
        # Where the change was limited, what is left of the step's distortion is projected out.
        self._step -= self._inelastic * (normal @ self._step) / self._distortion**2
        self._residual += self._change * softening
        return True

    def _line_search(self) -> float:
        """The share of the step at which the residual stops doing work on it, by false position; 0 if uphill."""
        problem = self._problem
        first = float(problem.displacements(self._step) @ problem.displacements(self._residual))
        if not first < 0:
            return 0.0 if first else 1.0
        along, work_at = self._equations.strains(self._step), problem.virtual_work(self._step)
        low, high, at_low, at_high, length = 0.0, 1.0, first, np.inf, 1.0
        enough = -NEWTON.work_left * first + 1e-14 * problem.elastic_work
        for _ in range(NEWTON.n_trials):
            work = work_at(self._strains + length * along, self._log_factor + self._change)
            if abs(work) < enough or (work < 0 and length == 1):
                break
            if work > 0:
                high, at_high = length, work
            else:
                low, at_low = length, work
            length = low + (high - low) * min(max(at_low / (at_low - at_high), 0.1), 0.9)
        return length

    def _advance(self, length: float, viscous: bool) -> None:
        """Take the step, and as in Levenberg-Marquardt, damp the next one more if this one was cut short."""
        if not length > NEWTON.shortest_length:
            length = NEWTON.viscous_length if viscous else 0.0
        if length:
            self._inelastic = self._inelastic + length * self._step
            self._log_factor += self._change
        self._damping *= 10 if not length else 3 if length < 0.3 else 1 if length < 0.7 else 1 / 3

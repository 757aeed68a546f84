"""Strength reduction of a body without joints."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ....numerics.arrays import Floats
from ...constitutive.properties import FIELDS, as_table
from ...constitutive.stress_update import respond
from ...discretisation.body import Body, LoadCase
from ..collapse import LOWEST_FACTOR, Collapse
from .continuation import PATH, follow_path, solve_peak
from .equilibrium import BALANCED, EXACT, LOWEST, Equilibrium, State
from .newton import NewtonSolver


@dataclass(frozen=True)
class RestartSettings:
    """Our own values, set by trial. A later or looser start is quicker, but may keep to the wrong mechanism."""

    near: float = 0.01  # properties and forces within this share of another case's start from its last state
    near_tangent: float = 1e-3  # added to that for tan φ and tan ψ, which may be 0
    early_distortion: float = 0.3  # other cases start here, where the mechanism can still move
    associated_distortion: float = 3.0  # of the associated failure, from which a stalled path starts again
    share_of_bound: float = 0.99  # that second path counts if it gets this close to the known lower bound


RESTART = RestartSettings()


class Restart(NamedTuple):
    """What another load case can start from."""

    case: LoadCase
    early: State
    last: State  # the one reported
    mechanism: Floats

    def is_near(self, case: LoadCase) -> bool:
        known, forces = as_table(self.case.properties), self.case.forces
        slack = RESTART.near * np.abs(known) + RESTART.near_tangent * np.isin(FIELDS, ("tan_phi", "tan_psi"))
        same_loads = np.abs(case.forces - forces).max() <= RESTART.near * np.abs(forces).max()
        return bool(same_loads and (np.abs(as_table(case.properties) - known) <= slack).all())


def reduce_strength(
    body: Body, case: LoadCase, *, davis: bool, max_iter: int, warm: Restart | None = None
) -> Collapse:
    """Find the collapse, from ``warm`` if that works and otherwise from first yield."""
    problem = Equilibrium(body, case, davis)
    if warm is not None:
        if warm.is_near(case):
            start = problem.scaled(warm.last, warm.last.distortion)
            state = NewtonSolver(problem, start).solve(EXACT, min(max_iter, PATH.trial_iterations))
            if state.error < EXACT:
                return replace(collapse_at(problem, state), mechanism=warm.mechanism)
        distortion = max(warm.last.distortion, PATH.last_distortion)
        found = _collapse(problem, max_iter, warm.early, distortion=distortion, flat=PATH.nearly_flat)
        if found.converged:
            return found
    found = _collapse(problem, max_iter)
    if not (found.converged or problem.non_associated):
        found = max(found, _collapse(problem, max_iter, short=True), key=lambda at: (at.converged, at.factor))
    if found.converged or not problem.non_associated:
        return found
    # Davis's weaker soil gives a lower bound too, and it always converges.
    weaker = replace(reduce_strength(body, case, davis=True, max_iter=max_iter), converged=False)
    bound = max(found, weaker, key=lambda collapse: collapse.factor)
    if bound.factor:
        found = _collapse(problem, max_iter, _associated_failure(problem, max_iter))
    return found if found.converged and found.factor > RESTART.share_of_bound * bound.factor else bound


def _collapse(problem: Equilibrium, max_iter: int, start: State | None = None, **end: Any) -> Collapse:
    states = follow_path(problem, max_iter, start, **end)
    return collapse_at(problem, *solve_peak(problem, states, max_iter), states)


def _associated_failure(problem: Equilibrium, max_iter: int) -> State:
    """A start for soil of which so much yields at once that small distortions have no equilibrium."""
    properties = problem.case.properties.copy()
    properties["tan_psi"] = properties["tan_phi"]
    associated = Equilibrium(problem.body, problem.case._replace(properties=properties))
    return follow_path(associated, max_iter, distortion=RESTART.associated_distortion, flat=np.inf)[-1]


def collapse_at(
    problem: Equilibrium, state: State, converged: bool = True, states: Sequence[State] = ()
) -> Collapse:
    """The result of an analysis that ends at ``state``, after passing through ``states``."""
    states, factor = states or [state], 0.0 if state.log_factor <= LOWEST else float(np.exp(state.log_factor))
    strains = problem.strains(state.inelastic)
    response = respond(strains, problem.case.properties, max(factor, LOWEST_FACTOR), problem.davis)
    wanted = min(RESTART.early_distortion, state.distortion / 3)
    early = min(states, key=lambda at: (not at.balanced, abs(at.distortion - wanted)))
    # The last step is the failure alone, without the contained yielding that came before it.
    ends = [at.inelastic for at in states if at.error < BALANCED][-2:]
    mechanism = problem.displacements(ends[1] - ends[0] if len(ends) == 2 else state.inelastic)
    displacements = problem.elastic + problem.displacements(state.inelastic)
    fields = displacements, mechanism, response.stresses, response.regimes, problem.path(states)
    restart = Restart(problem.case, early, state, mechanism)
    return Collapse(problem.case, factor, converged, *fields, problem.n_iter, restart)


def whole_path(body: Body, collapse: Collapse, davis: bool) -> Floats:
    """The path for a plot. It gains a few steps from before the failure, which the analysis has no need of."""
    if not (collapse.factor and len(collapse.path)):
        return collapse.path
    problem = Equilibrium(body, collapse.case, davis)
    starts = [problem.first_guess(np.log(share * collapse.factor)) for share in (0.6, 0.8, 0.9, 0.95)]
    solvers = [NewtonSolver(problem, start, hold_factor=True) for start in starts]
    early = problem.path([solver.solve(BALANCED / 2, max_iter=5) for solver in solvers])
    return np.vstack([early[(early < collapse.path[0]).all(axis=1)], collapse.path])

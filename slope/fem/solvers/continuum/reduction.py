"""Strength reduction of a continuum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....numerics.elements import Array
from ...constitutive.mohr_coulomb import LAME, SHEAR, TAN_PHI, TAN_PSI, respond
from ...discretisation.body import Body, Loaded
from ..collapse import Collapse
from .continuation import NEARLY_LEVEL, REACH, climb, outcome
from .newton import BALANCED, EXACT, LOWEST, Equilibrium, State

# λ / G at ν = 0.45.
_CONFINED = 9.0
_NEAR = 0.01
# A second climb counts if it reaches this share of the lower bound.
_OF_THE_BOUND = 0.99


class Restart(NamedTuple):
    """An early state, from which the mechanism can still move, and the one reported."""

    loaded: Loaded
    early: State
    last: State
    mechanism: Array


def confined(loaded: Loaded) -> Loaded:
    """Raise ν to 0.45 where ψ is less than φ.

    With sin φ < 1 − 2ν, weakened soil yields under level ground, far from the failure. Non-associated flow
    is unstable there, and no iteration settles. Raising ν keeps it elastic.
    """
    properties = loaded.properties.copy()
    friction = properties[:, TAN_PHI]
    gap = np.clip((friction - properties[:, TAN_PSI]) / (friction / 4 + 0.005), 0, 1)
    wanting = np.maximum(_CONFINED * properties[:, SHEAR] - properties[:, LAME], 0)
    properties[:, LAME] += gap * gap * (3 - 2 * gap) * wanting
    return loaded._replace(properties=properties)


def reduce_strength(
    body: Body, loaded: Loaded, *, davis: bool, max_iter: int, warm: Restart | None = None
) -> Collapse:
    """Find the collapse, from ``warm`` if that works and otherwise from first yield."""
    problem = Equilibrium(body, loaded, davis)
    if warm is not None:
        if is_near(loaded, warm.loaded):
            state = problem.settle(problem.scaled(warm.last, warm.last.reach), EXACT, min(max_iter, 20))
            if state.error < EXACT:
                return replace(record(problem, [state], state, True), mechanism=warm.mechanism)
        states = climb(problem, max_iter, warm.early, reach=max(warm.last.reach, REACH), level=NEARLY_LEVEL)
        state, converged = outcome(problem, states, max_iter)
        if converged:
            return record(problem, states, state, True)
    states = climb(problem, max_iter)
    found = record(problem, states, *outcome(problem, states, max_iter))
    if found.converged or not problem.non_associated:
        return found
    # Davis's weaker soil is a lower bound too, and it always settles.
    weaker = replace(reduce_strength(body, loaded, davis=True, max_iter=max_iter), converged=False)
    bound = max(found, weaker, key=lambda collapse: collapse.factor)
    if bound.factor:
        states = climb(problem, max_iter, _failing_normally(problem, max_iter))
        found = record(problem, states, *outcome(problem, states, max_iter))
    return found if found.converged and found.factor > _OF_THE_BOUND * bound.factor else bound


def _failing_normally(problem: Equilibrium, max_iter: int) -> State:
    """A failure under associated flow. It is a start where so much yields at once that small reaches have no state."""
    properties = problem.loaded.properties.copy()
    properties[:, TAN_PSI] = properties[:, TAN_PHI]
    normal = Equilibrium(problem.body, problem.loaded._replace(properties=properties))
    return climb(normal, max_iter, reach=3.0, level=np.inf)[-1]


def record(problem: Equilibrium, states: list[State], state: State, converged: bool) -> Collapse:
    """The result of an analysis that passed through ``states`` and ends at ``state``."""
    loaded, davis = problem.loaded, problem.davis
    factor = 0.0 if state.log_factor <= LOWEST else float(np.exp(state.log_factor))
    stresses, regimes, _ = respond(problem.strains(state.excess), loaded.properties, max(factor, 1e-3), davis)
    early = min(states, key=lambda at: (not at.balanced, abs(at.reach - min(0.3, state.reach / 3))))
    # The last step is the failure alone, without the contained yielding that came before it.
    ends = [at.excess for at in states if at.error < BALANCED][-2:]
    mechanism = problem.moved(ends[1] - ends[0] if len(ends) == 2 else state.excess)
    return Collapse(
        factor,
        converged,
        problem.elastic + problem.moved(state.excess),
        mechanism,
        stresses,
        regimes,
        problem.path(states),
        problem.n_iter,
        restart=Restart(loaded, early, state, mechanism),
    )


def approach(body: Body, collapse: Collapse, davis: bool) -> Array:
    """The path with a few steps from before the failure began, which the analysis itself has no need of."""
    problem = Equilibrium(body, collapse.restart.loaded, davis)
    shares = (0.6, 0.8, 0.9, 0.95) if collapse.factor and len(collapse.path) else ()
    starts = [problem.relaxed(np.log(share * collapse.factor)) for share in shares]
    early = problem.path([problem.settle(start, BALANCED / 2, 5, hold_factor=True) for start in starts])
    return np.vstack(
        [early[(early < collapse.path[:1].min(axis=0, initial=np.inf)).all(axis=1)], collapse.path]
    )


def is_near(loaded: Loaded, other: Loaded) -> bool:
    slack = _NEAR * np.abs(other.forces).max()
    margin = np.array([0, 1e-3, 1e-3, 0, 0, 0])
    close = np.abs(loaded.properties - other.properties) <= _NEAR * np.abs(other.properties) + margin
    return bool(close.all() and np.abs(loaded.forces - other.forces).max() <= slack)

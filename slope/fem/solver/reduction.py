"""Strength reduction of a continuum."""

from typing import NamedTuple

import numpy as np

from ..collapse import Collapse
from ..continuum.body import Body, Loaded
from ..continuum.elements import respond
from ..continuum.plasticity import LAME, SHEAR, TAN_PHI, TAN_PSI
from .continuation import NEARLY_LEVEL, REACH, climb, outcome
from .newton import LOWEST, Equilibrium, State

# λ / G at ν = 0.45.
_CONFINED = 9.0
_NEAR = 0.01


class Restart(NamedTuple):
    """An early state, from which the mechanism can still move, and the last."""

    loaded: Loaded
    early: State
    last: State


def confined(loaded: Loaded) -> Loaded:
    """Raise ν to 0.45 where ψ is less than φ.

    With sin φ < 1 − 2ν, weakened soil yields under level ground, far from the failure. Non-associated flow
    is unstable there, and no iteration settles. Raising ν (after Zheng, Liu and Li, 2005) keeps it elastic.
    """
    properties = loaded.properties.copy()
    gap = np.clip((properties[:, TAN_PHI] - properties[:, TAN_PSI]) / 0.1, 0, 1)
    wanting = np.maximum(_CONFINED * properties[:, SHEAR] - properties[:, LAME], 0)
    properties[:, LAME] += gap * gap * (3 - 2 * gap) * wanting
    return loaded._replace(properties=properties)


def reduce_strength(
    body: Body, loaded: Loaded, *, davis: bool, max_iter: int, warm: Restart | None = None
) -> Collapse:
    """Find the collapse, from ``warm`` if that works and otherwise from first yield."""
    problem = Equilibrium(body, loaded, davis)
    starts: list[State | None] = [None]
    if warm is not None:
        starts = [warm.last] * is_near(loaded, warm.loaded) + [warm.early, None]
    for start in starts:
        if start is None or warm is None:
            states = climb(problem, max_iter)
        else:
            reach = warm.last.reach if start is warm.last else max(warm.last.reach, REACH)
            states = climb(problem, max_iter, start, reach=reach, level=NEARLY_LEVEL)
        state, converged = outcome(problem, states, max_iter)
        if converged:
            break
    return record(problem, states, state, converged)


def record(problem: Equilibrium, states: list[State], state: State, converged: bool) -> Collapse:
    """The result of an analysis that passed through ``states`` and ends at ``state``."""
    loaded, davis = problem.loaded, problem.davis
    factor = 0.0 if state.log_factor <= LOWEST else float(np.exp(state.log_factor))
    stresses, regimes, _ = respond(problem.strains(state.excess), loaded.properties, max(factor, 1e-3), davis)
    early = min(states, key=lambda at: abs(at.reach - 0.3))
    return Collapse(
        factor,
        converged,
        problem.elastic + state.excess,
        state.excess,
        stresses,
        regimes,
        problem.path(states),
        problem.n_iter,
        restart=Restart(loaded, early, state),
    )


def is_near(loaded: Loaded, other: Loaded) -> bool:
    slack = _NEAR * np.abs(other.forces).max()
    margin = np.array([0, 1e-3, 1e-3, 0, 0, 0])
    close = np.abs(loaded.properties - other.properties) <= _NEAR * np.abs(other.properties) + margin
    return bool(close.all() and np.abs(loaded.forces - other.forces).max() <= slack)

"""Equilibrium at full strength."""

import numpy as np

from ..collapse import Collapse
from ..continuum.body import Body, Loaded
from .continuation import climb, outcome
from .newton import EXACT, Equilibrium, State
from .reduction import Restart, confined, is_near, record, reduce_strength


def stand(body: Body, loaded: Loaded, max_iter: int, warm: Restart | None = None) -> Collapse:
    """The state at a factor of 1; or, if the body collapses first, that of its strength reduction."""
    problem = Equilibrium(body, loaded)
    if warm is not None and warm.last.log_factor == 0 and is_near(loaded, warm.loaded):
        state = problem.settle(warm.last, EXACT, max_iter, hold_factor=True)
        if state.error < EXACT:
            return record(problem, [state], state, True)
    start = problem.relaxed(0.0)
    states = [start] if start.reach < 0.02 else climb(problem, min(max_iter, 25), until=0.0)
    if states[-1].log_factor < 0:
        fallen = confined(loaded)
        if states[-1].error < EXACT and np.array_equal(fallen.properties, loaded.properties):
            return record(problem, states, *outcome(problem, states, max_iter))
        return reduce_strength(body, fallen, davis=False, max_iter=max_iter)
    # The factor was passed in the last step, so the slope stands; start from within that step.
    after = states[-1]
    before = states[-2] if len(states) > 1 else State(0 * after.excess, -1.0, 0.0)
    share = before.log_factor / (before.log_factor - after.log_factor)
    start = State(before.excess + share * (after.excess - before.excess), 0.0, after.reach)
    state = problem.settle(start, EXACT, max_iter, hold_factor=True)
    return record(problem, [*states[:-1], state], state, state.balanced)

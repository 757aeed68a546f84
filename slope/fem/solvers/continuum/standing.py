"""Equilibrium at full strength."""

import numpy as np

from ...discretisation.body import Body, Loaded
from ..collapse import Collapse
from .continuation import climb, first_yield, rough
from .newton import EXACT, LOWEST, Equilibrium, State
from .reduction import Restart, is_near, record, reduce_strength

_SHORT_OF_COLLAPSE = 0.98


def brink_of(body: Body, loaded: Loaded, collapse: Collapse, max_iter: int) -> float:
    """The reach at which the factor is 2% short of this collapse.

    Closer in, stresses hardly change while displacements run away, and their derivatives mean little.
    """
    wanted = np.log(max(_SHORT_OF_COLLAPSE * collapse.factor, 1e-3))
    states = climb(Equilibrium(body, loaded), min(max_iter, 20), until=wanted)
    states = states[: int(np.argmax([state.log_factor for state in states])) + 1][-2:]
    reaches = np.log([max(state.reach, 1e-3) for state in states])
    return float(np.exp(np.interp(wanted, [state.log_factor for state in states], reaches)))


def stand(body: Body, loaded: Loaded, brink: float, max_iter: int, warm: Restart | None = None) -> Collapse:
    """The state at a factor of 1; or, if the reach gets to ``brink`` first, the state there."""
    problem = Equilibrium(body, loaded)
    relaxed = problem.relaxed(0.0)
    shortcuts = [relaxed] if relaxed.reach <= brink / 30 else []
    if warm is not None and warm.last.log_factor == 0 and is_near(loaded, warm.loaded):
        shortcuts.insert(0, warm.last)
    for start in shortcuts:
        state = problem.settle(start, EXACT, min(max_iter, 20), hold_factor=True)
        if state.error < EXACT and state.reach < brink:
            return record(problem, [state], state, True)
    before, after = State(0 * relaxed.excess, LOWEST, 0.0), first_yield(problem)
    for share in (1 / 9, 1 / 3, 1):
        after = rough(problem, after, share * brink, max_iter)
        if share == 1:
            after = problem.settle(after, EXACT, max_iter)
        if after.log_factor >= 0:
            break
        before = after
    if after.log_factor < 0:
        if after.balanced and after.log_factor > LOWEST:
            return record(problem, [after], after, True)
        return reduce_strength(body, loaded, davis=False, max_iter=max_iter)
    start = relaxed
    if before.reach:
        part = before.log_factor / (before.log_factor - after.log_factor)
        start = State(before.excess + part * (after.excess - before.excess), 0.0, after.reach)
    state = problem.settle(start, EXACT, max_iter, hold_factor=True)
    return record(problem, [state], state, state.balanced)

"""Following a body to collapse by pushing its failure further and solving for the factor."""

from collections.abc import Sequence

import numpy as np

from .newton import BALANCED, EXACT, HIGHEST, LOWEST, Equilibrium, State

# The failure is pushed until it holds this many times the elastic deformation, in the energy norm.
REACH = 10.0
_RUNGS = (0.1, 0.3, 1.0, 3.0)
_FURTHEST = 1e4
# Past these values of d ln F / d ln reach, the factor is still climbing.
LEVEL, NEARLY_LEVEL = 1e-2, 2e-2
_PEAKED = 2e-3


def rise(states: Sequence[State]) -> float:
    """d ln F / d ln reach over the last step; 0 for a single state, which started from a level one."""
    before, last = states[max(len(states) - 2, 0)], states[-1]
    return (last.log_factor - before.log_factor) / (np.log(last.reach / before.reach) or 1.0)


def first_yield(problem: Equilibrium) -> State:
    """A start where a little of the body has yielded, wherever the factor may lie."""
    low, high = problem.relaxed(LOWEST), problem.relaxed(HIGHEST)
    wanted = low.reach + min(0.03, 0.3 * (high.reach - low.reach))
    for _ in range(9):
        middle = problem.relaxed((low.log_factor + high.log_factor) / 2)
        low, high = (middle, high) if middle.reach < wanted else (low, middle)
    return high


def climb(
    problem: Equilibrium,
    max_iter: int,
    start: State | None = None,
    *,
    reach: float = REACH,
    level: float = LEVEL,
    until: float = np.inf,
) -> list[State]:
    """States of growing reach, from ``start`` to ``reach`` and on while the factor rises faster than ``level``.

    It stops early once ln F passes ``until``. Only the last state is solved exactly: the law has no memory,
    so the others serve only to start the next.
    """
    state = first_yield(problem) if start is None else start
    if state.reach < 1e-12:
        return [state._replace(error=0.0, drift=0.0)]
    least = state.reach * (2 if start is None else 1)
    rungs = [rung for rung in (*_RUNGS, *REACH * 4.0 ** np.arange(5)) if least <= rung < reach] + [reach]
    if start is None and least < rungs[0] / 10:
        rungs = [*np.geomspace(least, rungs[0], 4)[:-1], *rungs]
    states: list[State] = []
    while rungs:
        state, last = problem.scaled(state, rungs.pop(0)), not rungs
        if start is not None and not states:
            state = problem.rebalanced(state)
        state = problem.settle(state, *((EXACT, max_iter) if last else (BALANCED / 2, min(max_iter, 40))))
        states.append(state)
        if state.log_factor >= min(until, HIGHEST):
            break
        if last and state.reach < _FURTHEST and state.balanced and rise(states) > level:
            rungs.append(4 * state.reach)
    return states


def outcome(problem: Equilibrium, states: Sequence[State], max_iter: int) -> tuple[State, bool]:
    """The state to report, and whether it is the collapse and not just a state that stands."""
    last, standing = states[-1], [state for state in states if state.balanced]
    if last.balanced and rise(states) <= NEARLY_LEVEL and last.log_factor < HIGHEST:
        return last, True
    if len(standing) > 1 and standing[-1].reach >= 1 and rise(standing) <= _PEAKED:
        # The factor had passed its peak before the unstable flow beyond it stopped the iteration.
        exact = problem.settle(standing[-1], EXACT, max_iter)
        return exact if exact.balanced else standing[-1], True
    return max(standing, key=lambda state: state.log_factor, default=last._replace(log_factor=LOWEST)), False

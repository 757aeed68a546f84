"""Following a body to collapse by pushing its failure further and solving for the factor."""

from collections.abc import Sequence

import numpy as np

from .newton import BALANCED, EXACT, HIGHEST, LOWEST, Equilibrium, State

# Every analysis visits the same reaches, so that its factor is a continuous function of the properties.
_RUNGS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 40.0, 160.0, 640.0, 2560.0)
# Non-associated flow peaks among these, and a long step across the peak can land on any of its branches.
_AROUND_THE_PEAK = (0.055, 0.17, 0.55)
# The steps beside the peak are halved once, and again while ln F falls by this much across them.
_HALVINGS, _SHARP = 3, 0.02
REACH = 10.0
# Past these values of d ln F / d ln reach, the factor is still climbing.
LEVEL, NEARLY_LEVEL = 1e-2, 2e-2
_FALL, _ROUGH, _ROUGH_ITERATIONS = 2e-3, 1e-4, 40


def first_yield(problem: Equilibrium) -> State:
    """A start where a little of the body has yielded, wherever the factor may lie."""
    low, high = problem.relaxed(LOWEST), problem.relaxed(HIGHEST)
    wanted = low.reach + min(0.03, 0.3 * (high.reach - low.reach))
    for _ in range(9):
        middle = problem.relaxed((low.log_factor + high.log_factor) / 2)
        low, high = (middle, high) if middle.reach < wanted else (low, middle)
    return high


def rough(problem: Equilibrium, state: State, reach: float, max_iter: int) -> State:
    """The state moved to another reach, and solved well enough to start from."""
    tol = _ROUGH * min(1.0, 10 * reach)
    return problem.settle(problem.scaled(state, reach), tol, min(max_iter, _ROUGH_ITERATIONS))


def climb(
    problem: Equilibrium,
    max_iter: int,
    start: State | None = None,
    *,
    reach: float = REACH,
    level: float = LEVEL,
    until: float = HIGHEST,
) -> list[State]:
    """Roughly solved states of growing reach, which bracket the highest factor.

    It ends once the factor has fallen from a peak, or is past ``reach`` and rising more slowly than
    ``level``, or once ln F passes ``until``. The law has no memory, so a state serves only to start the next.
    """
    state = first_yield(problem) if start is None else start
    if state.reach < 1e-12:
        return [state._replace(error=0.0, drift=0.0)]
    rungs = sorted(_RUNGS + _AROUND_THE_PEAK * problem.non_associated)
    first = min(int(np.searchsorted(rungs, state.reach * (2 if start is None else 0.99))), len(rungs) - 2)
    if start is not None:
        state = problem.rebalanced(problem.scaled(start, rungs[first]))

    states: list[State] = []
    for rung in rungs[first:]:
        states.append(state := rough(problem, state, rung, max_iter))
        if state.log_factor >= until:
            return states
        # Early on, a dip may be a local snap from which the factor recovers.
        if _falls(states, _FALL) >= (1 if rung >= 1 else 3):
            break
        if rung >= reach:
            if not state.balanced:
                states[-1] = state = problem.settle(state, _ROUGH, max_iter)
            if not state.balanced or _rise(states) <= level:
                break
    for rung in rungs[:first][::-1]:
        if _highest(states) not in (0, None) or states[0].log_factor >= until:
            break
        states.insert(0, rough(problem, states[0], rung, max_iter))
    if problem.non_associated:
        _close_in(problem, states, max_iter)
    return states


def _close_in(problem: Equilibrium, states: list[State], max_iter: int) -> None:
    """Add states halfway to the neighbours of the highest, since a peak can be well above the rungs beside it."""
    for halving in range(_HALVINGS):
        top = _highest(states)
        if top is None or top == len(states) - 1:
            return
        peak = states[top]
        for side in (top + 1, top - 1)[: top + 1]:
            other = states[side]
            if halving and other.balanced and other.log_factor > peak.log_factor - _SHARP:
                continue
            start = peak
            if other.balanced:
                excess = peak.excess / peak.reach + other.excess / other.reach
                start = State(excess, (peak.log_factor + other.log_factor) / 2, 0.0)
            states.insert(max(side, top), rough(problem, start, np.sqrt(peak.reach * other.reach), max_iter))


def outcome(problem: Equilibrium, states: list[State], max_iter: int) -> tuple[State, bool]:
    """The highest state that stands, solved exactly, and whether it is the collapse."""
    top, solved = _highest(states), set[int]()
    if top is None:
        return states[-1]._replace(log_factor=LOWEST), False
    # Without normality the factor has a peak, and rough states may misjudge which of them is nearest to it.
    margin = _FALL * problem.non_associated
    while rivals := [
        index
        for index, state in enumerate(states)
        if index not in solved and state.balanced and state.log_factor >= states[top].log_factor - margin
    ]:
        solved.add(rival := max(rivals, key=lambda index: states[index].log_factor))
        exact = problem.settle(states[rival], EXACT, max_iter if rival == top else min(max_iter, 15))
        states[rival] = exact if exact.balanced and exact.error < states[rival].error else states[rival]
        top = _highest(states) or 0
    if top < len(states) - 1:
        return states[top], _falls(states, -_FALL) > 0
    return states[top], _rise(states) <= NEARLY_LEVEL and states[top].log_factor < HIGHEST


def _highest(states: Sequence[State]) -> int | None:
    standing = [index for index, state in enumerate(states) if state.balanced]
    return max(standing, key=lambda index: (states[index].log_factor, index), default=None)


def _falls(states: Sequence[State], by: float) -> int:
    """How many states after the highest are lower. Flow is unstable there, so they need only be near balance."""
    if (top := _highest(states)) is None:
        return 0
    peak = states[top].log_factor
    return sum(at.error < BALANCED and at.log_factor < peak - by for at in states[top + 1 :])


def _rise(states: Sequence[State]) -> float:
    """d ln F / d ln reach over the last step."""
    if len(states) < 2:
        return np.inf
    before, last = states[-2:]
    return (last.log_factor - before.log_factor) / np.log(last.reach / before.reach)

"""Following a body to collapse, by prescribing a growing distortion ω and solving for the factor.

The steps and the stopping rules are our own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .equilibrium import BALANCED, EXACT, HIGHEST, LOWEST, Equilibrium, State
from .newton import NewtonSolver


@dataclass(frozen=True)
class PathSettings:
    """Set by trial. More steps and tighter limits cost iterations; fewer can pass under the highest factor."""

    # Every analysis visits the same ω, so that its factor is a continuous function of the properties.
    steps: tuple[float, ...] = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 40, 160, 640, 2560)
    # Non-associated flow peaks among these, and a long step across the peak can land on any of its branches.
    steps_near_peak: tuple[float, ...] = (0.055, 0.17, 0.55)
    # Where soil is very uneven, Newton's method can lose its way over a step of three times. These are the fallback.
    short_steps: tuple[float, ...] = tuple(10 * 1.5**k for k in range(-17, 15))
    first_distortion: float = 0.03  # small enough for the elastic solution to be a good start
    last_distortion: float = 10.0  # the path goes further only while the factor still rises
    flat: float = 1e-2  # the d ln F / d ln ω below which the path ends
    nearly_flat: float = 2e-2  # and below which its end counts as collapse
    fall: float = 2e-3  # a drop of ln F by more than this shows a peak; a smaller one may be iteration error
    sharp_peak: float = 0.02  # a step beside the peak is halved again while ln F falls by this much across it
    n_halvings: int = 3  # of those steps, at most
    rough_tol: float = 1e-4  # for states that only start the next one
    rough_iterations: int = 40  # for those states
    trial_iterations: int = 20  # for a short cut that has a fallback
    rival_iterations: int = 15  # for a state that may turn out higher than the highest


PATH = PathSettings()


def first_yield(problem: Equilibrium) -> State:
    """A start where a little of the body has yielded, found by bisection over the whole range of factors."""
    low, high = problem.first_guess(LOWEST), problem.first_guess(HIGHEST)
    wanted = low.distortion + min(PATH.first_distortion, 0.3 * (high.distortion - low.distortion))
    for _ in range(9):
        middle = problem.first_guess((low.log_factor + high.log_factor) / 2)
        low, high = (middle, high) if middle.distortion < wanted else (low, middle)
    return high


def step_to(problem: Equilibrium, state: State, distortion: float, max_iter: int) -> State:
    """The state moved to another distortion, and solved well enough to start from."""
    # A small distortion has small residuals, even at the wrong factor.
    tol, n_iter = PATH.rough_tol * min(1.0, 10 * distortion), min(max_iter, PATH.rough_iterations)
    return NewtonSolver(problem, problem.scaled(state, distortion)).solve(tol, n_iter)


def follow_path(
    problem: Equilibrium, max_iter: int, start: State | None = None,
    *, distortion: float = PATH.last_distortion, flat: float = PATH.flat, until: float = HIGHEST,
    short: bool = False,
) -> list[State]:  # fmt: skip
    """Roughly solved states of growing distortion, which bracket the highest factor.

    It ends once the factor has fallen from a peak, or is past ``distortion`` and rising more slowly than
    ``flat``, or once ln F passes ``until``. The law has no memory, so a state serves only to start the next.
    """
    state = first_yield(problem) if start is None else start
    if state.distortion < 1e-12:
        return [state._replace(error=0.0, drift=0.0)]
    steps = sorted(PATH.steps + PATH.steps_near_peak) if problem.non_associated else list(PATH.steps)
    steps = list(PATH.short_steps) if short else steps
    least = state.distortion * (2 if start is None else 0.99)
    first = min(int(np.searchsorted(steps, least)), len(steps) - 2)
    if start is not None:
        state = problem.at_zero_work(problem.scaled(start, steps[first]))
    states: list[State] = []
    for step in steps[first:]:
        states.append(state := step_to(problem, state, step, max_iter))
        if state.log_factor >= until:
            return states
        # Early on, a dip may be a local snap from which the factor recovers.
        if _n_lower_after_peak(states, PATH.fall) >= (1 if step >= 1 else 3):
            break
        if step >= distortion:
            if not state.balanced:
                states[-1] = state = NewtonSolver(problem, state).solve(PATH.rough_tol, max_iter)
            if not state.balanced or _last_rise(states) <= flat:
                break
    # If the first state is the highest, the peak may lie before it.
    for step in reversed(steps[:first]):
        if _highest(states) not in (0, None) or states[0].log_factor >= until:
            break
        states.insert(0, step_to(problem, states[0], step, max_iter))
    if problem.non_associated:
        _refine_peak(problem, states, max_iter)
    return states


def _refine_peak(problem: Equilibrium, states: list[State], max_iter: int) -> None:
    """Add states halfway to the neighbours of the highest, since a peak can be well above the steps beside it."""
    for halving in range(PATH.n_halvings):
        top = _highest(states)
        if top is None or top == len(states) - 1:
            return
        peak = states[top]
        for side in (top + 1, top - 1) if top else (top + 1,):
            start, other = peak, states[side]
            if other.balanced:
                if halving and other.log_factor > peak.log_factor - PATH.sharp_peak:
                    continue
                inelastic = peak.inelastic / peak.distortion + other.inelastic / other.distortion
                start = State(inelastic, (peak.log_factor + other.log_factor) / 2, 0.0)
            halfway = np.sqrt(peak.distortion * other.distortion)
            states.insert(max(side, top), step_to(problem, start, halfway, max_iter))


def solve_peak(problem: Equilibrium, states: list[State], max_iter: int) -> tuple[State, bool]:
    """The highest state in equilibrium, solved exactly, and whether it is the collapse."""
    top, solved = _highest(states), set[int]()
    if top is None:
        return states[-1]._replace(log_factor=LOWEST), False
    # Without normality the factor has a peak, and rough states may misjudge which of them is nearest to it.
    margin = PATH.fall if problem.non_associated else 0.0
    while rivals := _at_least(states, states[top].log_factor - margin) - solved:
        solved.add(rival := max(sorted(rivals), key=lambda index: states[index].log_factor))
        n_iter = max_iter if rival == top else min(max_iter, PATH.rival_iterations)
        exact = NewtonSolver(problem, states[rival]).solve(EXACT, n_iter)
        if exact.balanced and exact.error < states[rival].error:
            states[rival] = exact
        top = _highest(states) or 0
    if top < len(states) - 1:
        return states[top], _n_lower_after_peak(states, -PATH.fall) > 0
    return states[top], _last_rise(states) <= PATH.nearly_flat and states[top].log_factor < HIGHEST


def _highest(states: Sequence[State]) -> int | None:
    return max(_at_least(states, -np.inf), key=lambda index: (states[index].log_factor, index), default=None)


def _at_least(states: Sequence[State], log_factor: float) -> set[int]:
    """The states that are in equilibrium at this ln F or above."""
    return {index for index, state in enumerate(states) if state.balanced and state.log_factor >= log_factor}


def _n_lower_after_peak(states: Sequence[State], by: float) -> int:
    """Flow is unstable past the peak, so these states count even if their factor still drifts."""
    if (top := _highest(states)) is None:
        return 0
    limit = states[top].log_factor - by
    return sum(at.error < BALANCED and at.log_factor < limit for at in states[top + 1 :])


def _last_rise(states: Sequence[State]) -> float:
    """d ln F / d ln ω over the last step."""
    if len(states) < 2:
        return np.inf
    before, last = states[-2:]
    return (last.log_factor - before.log_factor) / np.log(last.distortion / before.distortion)

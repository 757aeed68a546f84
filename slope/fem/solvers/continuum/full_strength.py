"""Equilibrium at full strength, and what stands in for it near and past collapse. The rule is our own."""

import numpy as np

from ...discretisation.body import Body, LoadCase
from ..collapse import LOWEST_FACTOR, Collapse
from .continuation import PATH, first_yield, follow_path, step_to
from .equilibrium import EXACT, LOWEST, Equilibrium, State
from .newton import NewtonSolver
from .reduction import Restart, collapse_at, reduce_strength

# Closer to collapse, stresses hardly change while displacements run away, and their derivatives mean little.
_SHORT_OF_COLLAPSE = 0.98


def limit_distortion(body: Body, case: LoadCase, collapse: Collapse, max_iter: int) -> float:
    """The distortion at which the factor is 2% short of this collapse."""
    wanted = np.log(max(_SHORT_OF_COLLAPSE * collapse.factor, LOWEST_FACTOR))
    states = follow_path(Equilibrium(body, case), min(max_iter, PATH.trial_iterations), until=wanted)
    states = states[: int(np.argmax([state.log_factor for state in states])) + 1][-2:]
    distortions = np.log([max(state.distortion, PATH.steps[0]) for state in states])
    return float(np.exp(np.interp(wanted, [state.log_factor for state in states], distortions)))


def full_strength(body: Body, case: LoadCase, limit: float, max_iter: int, warm: Restart | None) -> Collapse:
    """The state at a factor of 1; or, if the distortion gets to ``limit`` first, the state there."""
    problem = Equilibrium(body, case)
    guess, n_trial = problem.first_guess(0.0), min(max_iter, PATH.trial_iterations)
    # A body that hardly yields, or is nearly the same as the last, needs no path.
    starts = [guess] if guess.distortion <= limit / 30 else []
    if warm is not None and warm.last.log_factor == 0 and warm.is_near(case):
        starts.insert(0, warm.last)
    for start in starts:
        state = NewtonSolver(problem, start, hold_factor=True).solve(EXACT, n_trial)
        if state.error < EXACT and state.distortion < limit:
            return collapse_at(problem, state)
    before, after = _bracket(problem, limit, max_iter)
    if after.log_factor < 0:
        if after.balanced and after.log_factor > LOWEST:
            return collapse_at(problem, after)
        return reduce_strength(body, case, davis=False, max_iter=max_iter)
    if before is not None:
        share = before.log_factor / (before.log_factor - after.log_factor)
        guess = State(before.inelastic + share * (after.inelastic - before.inelastic), 0.0, after.distortion)
    state = NewtonSolver(problem, guess, hold_factor=True).solve(EXACT, max_iter)
    return collapse_at(problem, state, state.balanced)


def _bracket(problem: Equilibrium, limit: float, max_iter: int) -> tuple[State | None, State]:
    """The last state with a factor below 1, if any; and the first above it, or else the one at ``limit``."""
    before, after = None, first_yield(problem)
    for share in (1 / 9, 1 / 3):
        after = step_to(problem, after, share * limit, max_iter)
        if after.log_factor >= 0:
            return before, after
        before = after
    return before, NewtonSolver(problem, step_to(problem, after, limit, max_iter)).solve(EXACT, max_iter)

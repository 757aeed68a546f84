"""Strength reduction of a jointed body."""

import dataclasses

import numpy as np

from ...constitutive.dilatancy import needs_compaction
from ...discretisation.body import Body, Loaded
from ...discretisation.values import Values
from ..collapse import Collapse
from .climb import BEAT, Climb
from .mechanism import is_brittle
from .motion import SMALLEST_FAILURE, Motion

LOOSE_BLOCKS = (
    f"blocks with less area than {SMALLEST_FAILURE:.1%} of the height squared come loose before the slope "
    "fails; the factor is that of the slope without them"
)
BRITTLE = (
    "the failure shears rock whose dilation angle is far below its friction angle; its strength has a narrow "
    'peak, so the factor may read several percent high, and flow="davis" gives a safe one'
)
_NOTABLE_CREEP = 0.07
STIFFENS = (
    f"the slope stiffens as it moves and has no sharp collapse; it began to move {_NOTABLE_CREEP:.0%} or more "
    "below the factor, which can vary by several percent with the mesh or between rows"
)
_LOWEST, _HIGHEST = 1e-3, 1e3
# A climb starts at this share of the expected factor, and counts if it collapses within this range of its start.
_START, _SOONEST, _LATEST = 0.9, 1.035, 1.35
# A collapse is none if the body stands again at this multiple of its factor.
_BEYOND = 1.1
# The share by which two climbs of one body can differ.
_NOISE = 0.05
_STEPS_FOR_EACH_ITERATION, _MOST_CLIMBS = 100, 10


def collapse(
    body: Body, values: Values, loaded: Loaded, *, davis: bool, max_iter: int, warm: Collapse | None = None
) -> Collapse:
    """Find the first factor at which the body goes on moving.

    ``warm`` is a collapse under other values or on a coarser mesh. It only tells where to start.
    """
    motion, most_beats = Motion(body, values, loaded, davis), max_iter * _STEPS_FOR_EACH_ITERATION // BEAT
    start = None
    if warm is not None and warm.converged and warm.factor:
        # Rows share one start, since the factor depends a little on it. A finer mesh fails a little sooner.
        start = warm.restart if len(warm.stresses) == len(motion.properties) else 0.98 * _START * warm.factor
    found = _search(motion, start, most_beats)
    if not found.converged and LOOSE_BLOCKS in found.troubles:
        # If nothing larger fails, the small blocks are the failure.
        motion.smallest_failure = 0.0
        found = _search(motion, None, most_beats)
    if not needs_compaction(loaded.properties, davis):
        return found
    if not (found.converged and found.factor and motion.has_run_from(motion.elastic)):
        # Such rock can churn in place, above all in tension. Davis's cannot, and gives a lower bound.
        weaker = collapse(body, values, loaded, davis=True, max_iter=max_iter, warm=None)
        if weaker.factor > (1 + _NOISE) * found.factor:
            return dataclasses.replace(weaker, converged=False)
    if found.converged and found.factor and is_brittle(body, found, loaded):
        return dataclasses.replace(found, troubles=(*found.troubles, BRITTLE))
    return found


def _search(motion: Motion, start: float | None, most_beats: int) -> Collapse:
    """The collapse, or else a lower bound on it.

    Friction depends on the path, and an overshoot breaks bonds. So the climb that counts starts from rest a
    little below the expected factor and goes slowly, and it is repeated if the expectation was wrong.
    """
    expected = start / _START if start else _scout(motion, 0.5, most_beats)
    # The lowest start that is left, and the answer if the body does not stand there.
    floor, found = _LOWEST, None
    for _ in range(_MOST_CLIMBS):
        climb = Climb(motion, start := min(max(_START * expected, floor), _HIGHEST))
        if not climb.stands:
            if start == floor:
                return found or _record(climb, 0.0, converged=True)
            expected = min(_scout(motion, start / 1.5, most_beats), start)
            continue
        _advance(climb, most_beats)
        if not climb.has_collapsed:
            if climb.factor < _LATEST * start or climb.factor > _HIGHEST:
                break
            expected = max(_scout(motion, start, most_beats), climb.factor)
        elif (expected := climb.held()) > _SOONEST * start or start == floor:
            found = _record(climb, expected, converged=True)
            # A block that only shifts to close a crack moves as steadily as one that falls.
            if not climb.jams(floor := _BEYOND * expected):
                # Once let go, the failure stands out from the settling around it.
                return dataclasses.replace(found, mechanism=motion.without_small_blocks(climb.trend))
            expected = _scout(motion, floor, most_beats)
    else:
        climb = Climb(motion, climb.start)
    return _record(climb, min(climb.stood(), _HIGHEST), converged=False)


def _advance(climb: Climb, most_beats: int) -> None:
    """Until it collapses, runs out of steps, or is still at rest far above its start."""
    while not climb.has_collapsed and len(climb.beats) < most_beats:
        if climb.factor >= _LATEST * climb.start and not climb.creep:
            break
        climb.advance()


def _record(climb: Climb, factor: float, *, converged: bool) -> Collapse:
    motion = climb.motion
    return Collapse(
        factor,
        converged,
        motion.elastic + motion.without_small_blocks(motion.displacements - motion.elastic),
        motion.without_small_blocks(climb.trend),
        motion.rock.stresses,
        motion.rock.regimes,
        np.array(climb.beats)[:: max(len(climb.beats) // 40, 1), [3, 0]],
        motion.n_steps,
        joint_states=motion.joints.states(),
        restart=climb.start,
        troubles=(LOOSE_BLOCKS,) * climb.sheds_blocks + (STIFFENS,) * (climb.creep > _NOTABLE_CREEP),
    )


def _scout(motion: Motion, start: float, most_beats: int) -> float:
    """A rough factor, from a hurried climb that begins at or under ``start``."""
    while start > _LOWEST:
        climb = Climb(motion, start)
        if climb.stands:
            while climb.rise(30) > 0.01 and climb.factor < _HIGHEST and len(climb.beats) < most_beats:
                climb.advance(hurried=True)
            return max(0.96 * max(beat.factor for beat in climb.beats), start)
        start /= 4
    return _LOWEST

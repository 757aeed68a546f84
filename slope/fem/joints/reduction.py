"""Strength reduction of a jointed body."""

import dataclasses

import numpy as np

from ..collapse import Collapse
from ..continuum.body import Body
from ..continuum.values import Values
from .climb import BEAT, Climb
from .mechanism import depends_on_band_width
from .motion import SMALLEST_FAILURE, Motion

LOOSE_BLOCKS = (
    f"blocks with less area than {SMALLEST_FAILURE:.1%} of the height squared come loose before the slope "
    "fails; the factor is that of the slope without them"
)
THIN_BANDS = (
    "the failure shears rock whose dilation angle is far below its friction angle, so a finer mesh could lower "
    'the factor by much more than mesh_error_; flow="davis" gives a safe one'
)
_LOWEST, _HIGHEST = 1e-3, 1e3
# A climb starts at this share of the expected factor, and counts if it collapses within this range of its start.
_START, _SOONEST, _LATEST = 0.9, 1.035, 1.35
_STEPS_FOR_EACH_ITERATION, _MOST_CLIMBS = 100, 10


def collapse(
    body: Body, values: Values, *, davis: bool = False, max_iter: int = 150, warm: Collapse | None = None
) -> Collapse:
    """Find the first factor at which the body goes on moving.

    ``warm`` is a collapse under other values or on a coarser mesh. It only tells where to start.
    """
    motion, most_beats = Motion(body, values, davis), max_iter * _STEPS_FOR_EACH_ITERATION // BEAT
    start = None
    if warm is not None and warm.converged and warm.factor:
        # Rows share one start, since the factor depends a little on it. A finer mesh fails a little sooner.
        start = warm.restart if len(warm.stresses) == len(motion.properties) else 0.98 * _START * warm.factor
    climb, factor, converged = _search(motion, start, most_beats)
    if not converged and climb.sheds_blocks:
        # If nothing larger fails, the small blocks are the failure.
        motion.smallest_failure = 0.0
        climb, factor, converged = _search(motion, None, most_beats)
    found = Collapse(
        factor,
        converged,
        motion.elastic + motion.without_small_blocks(motion.displacements - motion.elastic),
        motion.without_small_blocks(climb.velocity),
        motion.rock.stresses,
        motion.rock.regimes,
        np.array(climb.beats)[:: max(len(climb.beats) // 40, 1), [3, 0]],
        motion.n_steps,
        joint_states=motion.joints.states(),
        restart=climb.start,
    )
    thin = converged and factor > 0 and not davis and depends_on_band_width(body, found, motion.properties)
    return dataclasses.replace(found, troubles=(LOOSE_BLOCKS,) * climb.sheds_blocks + (THIN_BANDS,) * thin)


def _search(motion: Motion, start: float | None, most_beats: int) -> tuple[Climb, float, bool]:
    """The last climb, its factor, and whether that is the collapse and not a lower bound.

    Friction depends on the path, and an overshoot breaks bonds. So the climb that counts starts from rest a
    little below the expected factor and goes slowly, and it is repeated if the expectation was wrong.
    """
    expected = start / _START if start else _scout(motion, 0.5, most_beats)
    for _ in range(_MOST_CLIMBS):
        climb = Climb(motion, start := min(max(_START * expected, _LOWEST), _HIGHEST))
        if not climb.stands:
            if start == _LOWEST:
                return climb, 0.0, True
            expected = min(_scout(motion, start / 1.5, most_beats), start)
            continue
        while not climb.has_collapsed and climb.factor < _LATEST * start and len(climb.beats) < most_beats:
            climb.advance()
        if climb.has_collapsed:
            expected = climb.held()
            if expected > _SOONEST * start:
                return climb, expected, True
        elif climb.factor < _LATEST * start or climb.factor > _HIGHEST:
            break
        else:
            expected = max(_scout(motion, start, most_beats), climb.factor)
    else:
        climb = Climb(motion, climb.start)
    return climb, min(climb.stood(), _HIGHEST), False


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

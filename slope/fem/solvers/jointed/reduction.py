"""Strength reduction of a jointed body."""

from dataclasses import replace

import numpy as np

from ....section import Section
from ...constitutive.properties import is_non_associated
from ...discretisation.body import Body, LoadCase
from ..collapse import HIGHEST_FACTOR, LOWEST_FACTOR, Collapse
from ..mechanism import is_brittle
from .ramp import Ramp
from .relaxation import Relaxation
from .settings import RAMP, SEARCH


def reduce_jointed(
    body: Body, sample: Section, case: LoadCase, *, davis: bool, max_iter: int, warm: Collapse | None = None
) -> Collapse:
    """Find the first factor at which the body goes on moving.

    ``warm`` is a collapse of another sample or on a coarser mesh. It only tells where to start.
    """
    relaxation, start = Relaxation(body, sample, case, davis), None
    # The most readings that one ramp may take.
    limit = max_iter * SEARCH.steps_per_iteration // RAMP.steps_per_reading
    if warm is not None and warm.converged and warm.factor:
        # Samples on one mesh share one start, since the factor depends a little on it.
        same_mesh = len(warm.stresses) == len(case.properties)
        start = warm.restart if same_mesh else SEARCH.finer_mesh * SEARCH.start * warm.factor
    found = _search(relaxation, start, limit)
    if not found.converged and "loose_blocks" in found.warnings:
        # If nothing larger fails, the small blocks are the failure.
        relaxation.smallest_failure = 0.0
        found = _search(relaxation, None, limit)
    if not is_non_associated(case.properties, davis):
        return found
    if not (found.converged and found.factor and relaxation.has_run_from(relaxation.elastic)):
        # Such rock can oscillate in place, above all in tension. Davis's cannot, and gives a lower bound.
        weaker = reduce_jointed(body, sample, case, davis=True, max_iter=max_iter)
        if weaker.factor > (1 + SEARCH.noise) * found.factor:
            return replace(weaker, converged=False)
    if found.converged and found.factor and is_brittle(body, found):
        return replace(found, warnings=(*found.warnings, "narrow_peak"))
    return found


def _search(relaxation: Relaxation, start: float | None, limit: int) -> Collapse:
    """The collapse, or else a lower bound on it.

    Friction depends on the path, and an overshoot breaks bonds. So the ramp that counts starts from rest a
    little below the expected factor and goes slowly, and it is repeated if the expectation was wrong.
    """
    expected = start / SEARCH.start if start else _estimate(relaxation, 0.5, limit)
    # The lowest start that is left, and the answer if the body does not stand there.
    floor, found = LOWEST_FACTOR, None
    for _ in range(SEARCH.most_ramps):
        ramp = Ramp(relaxation, start := min(max(SEARCH.start * expected, floor), HIGHEST_FACTOR))
        if not ramp.stands:
            if start == floor:
                return found or _collapse_at(ramp, 0.0, converged=True)
            expected = min(_estimate(relaxation, start / 1.5, limit), start)
        elif not _raise_to_collapse(ramp, limit):
            if ramp.factor < SEARCH.latest * start or ramp.factor > HIGHEST_FACTOR:
                break
            expected = max(_estimate(relaxation, start, limit), ramp.factor)
        elif (expected := ramp.highest_held()) > SEARCH.soonest * start or start == floor:
            found = _collapse_at(ramp, expected, converged=True)
            # A block that only shifts to close a crack moves as steadily as one that falls.
            if not ramp.jams(floor := SEARCH.release * expected):
                # Once let go, the failure stands out from the settling around it.
                return replace(found, mechanism=relaxation.without_small_blocks(ramp.mean_velocity))
            expected = _estimate(relaxation, floor, limit)
    else:
        ramp = Ramp(relaxation, ramp.start)
    return _collapse_at(ramp, min(ramp.highest_at_rest(), HIGHEST_FACTOR), converged=False)


def _raise_to_collapse(ramp: Ramp, limit: int) -> bool:
    """False if it runs out of steps, or is still at rest far above its start."""
    while not ramp.has_collapsed:
        if len(ramp.readings) >= limit or (ramp.factor >= SEARCH.latest * ramp.start and not ramp.creep):
            return False
        ramp.advance()
    return True


def _estimate(relaxation: Relaxation, start: float, limit: int) -> float:
    """A rough factor, from a fast ramp that begins at or under ``start``. Such a ramp overshoots by about 4%."""
    while start > LOWEST_FACTOR:
        ramp = Ramp(relaxation, start)
        if ramp.stands:
            while not ramp.has_levelled(30) and ramp.factor < HIGHEST_FACTOR and len(ramp.readings) < limit:
                ramp.advance(fast=True)
            return max(0.96 * max(reading.factor for reading in ramp.readings), start)
        start /= 4
    return LOWEST_FACTOR


def _collapse_at(ramp: Ramp, factor: float, *, converged: bool) -> Collapse:
    moving, rock = ramp.relaxation, ramp.relaxation.rock.response
    displacements = moving.elastic + moving.without_small_blocks(moving.displacements - moving.elastic)
    path = np.array([(at.displacement, at.factor) for at in ramp.readings])[:: len(ramp.readings) // 40 or 1]
    fields = displacements, moving.without_small_blocks(ramp.mean_velocity), rock.stresses, rock.regimes, path
    contacts, warnings = moving.joints.contacts(), ramp.warnings()
    return Collapse(moving.case, factor, converged, *fields, moving.n_steps, ramp.start, contacts, warnings)

"""One loading of a jointed body, in which a governor raises the factor until the body keeps moving."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .motion import Motion

# The speed (see `Pace`) that the governor holds. The damping then takes about 0.2% of the loads' work.
_SPEED, _DAMPING = 0.1, 0.02
# The governor's gains on ln(speed / _SPEED), in ln F: for each step, and for each change.
_INTEGRAL, _PROPORTIONAL = 2e-4, 3e-3
# The steepest rise of ln F in a step. A failure takes some hundred steps to show, and is overshot meanwhile.
_STEEPEST = 1e-4
# The speed is read once in a beat of this many steps. The times that follow are in beats.
BEAT = 5
_SETTLING, _SHEDDING, _LONGEST_SETTLING, _QUIET, _HELD, _LEVEL = 30, 60, 300, 10, 40, 80
# The body has collapsed when the factor has risen by less than this share over `_LEVEL` beats.
_RISE = 0.01
# Blocks that bend and jam may never run away, so to move all through this rise of the factor is a collapse too.
_LONGEST_CREEP = 0.15


class Beat(NamedTuple):
    factor: float
    speed: float
    drag: float
    displacement: float


class Climb:
    """Applies the loads with the strength divided by ``start``, and lets the body settle.

    Attributes
    ----------
    stands : bool
        Whether it came to rest. Only then may it `advance`.
    factor : float
    trend : ndarray of shape (n_unknowns,)
        The velocity, averaged over about `_HELD` beats.
    beats : list of Beat
        Since it settled.
    """

    def __init__(self, motion: Motion, start: float) -> None:
        self.motion, self.start, self.factor, self.beats = motion, start, start, list[Beat]()
        self._velocity, self.trend = np.zeros((2, len(motion.elastic)))
        self._error, self._change, self._loose, self._last_rest = 0.0, 0.0, 0, start
        motion.start(start)
        self._settled = motion.elastic
        self.stands = self._settle()
        self.beats, self._loose = [self.beats[-1]._replace(displacement=0.0)], 0
        self._settled = motion.displacements.copy()

    def _settle(self) -> bool:
        """The elastic state is only a first guess, so the way back from it must leave no mark on the joints."""
        motion = self.motion
        for beat in range(_LONGEST_SETTLING):
            if beat < _SETTLING - _QUIET:
                self.trend /= 2
            self._beat(_DAMPING * max(8 * (1 - beat / _SETTLING), 2))
            motion.joints.bond[:] = 1.0
            # Yielded rock is slow to shed its excess. But blocks whose slip is not kept can rattle for ever.
            if beat < _SHEDDING:
                motion.forget_slip_beside_yield()
            else:
                motion.joints.keeps_slip[:] = True
            if beat >= _SETTLING and motion.joints.keeps_slip.all() and self._rests():
                return True
        return False

    def _rests(self) -> bool:
        return max(last.speed for last in self.beats[-_QUIET:]) < _SPEED / 3

    def advance(self, *, hurried: bool = False) -> None:
        before = self._error
        self._beat(_DAMPING)
        if sum(last.speed for last in self.beats[-_HELD:]) < _HELD * _SPEED / 2:
            self._last_rest = self.factor
        rate = -3 * _INTEGRAL * self._error if hurried else min(-_INTEGRAL * self._error, _STEEPEST)
        self._change = BEAT * rate - _PROPORTIONAL * (self._error - before)

    def _beat(self, damping: float) -> None:
        motion, before = self.motion, self.motion.displacements.copy()
        for _ in range(BEAT):
            self.factor *= math.exp(self._change / BEAT)
            motion.step(self.factor, damping)
        self._velocity = (self._velocity + (motion.displacements - before) / BEAT) / 2
        self.trend += (self._velocity - self.trend) / _HELD
        speed, drag, with_small_blocks = motion.pace(self._velocity, self.trend, damping)
        self._loose += speed < _SPEED / 2 and with_small_blocks > 2 * _SPEED
        # Bounded, so that neither rest nor a sudden slip can throw the factor far.
        self._error = min(math.log((speed / _SPEED + 0.05) / 1.05), 1.5)
        moved = np.abs(motion.displacements - self._settled).max()
        self.beats.append(Beat(self.factor, speed, min(drag, 0.01), moved))

    def jams(self, factor: float) -> bool:
        """Whether the body, let go at this higher factor, comes to rest within its elastic displacement."""
        self.factor, self._change = factor, 0.0
        for beat in range(_LONGEST_SETTLING // 2):
            if self.motion.has_run_from(self._settled):
                break
            self._beat(2 * _DAMPING)
            if beat >= _QUIET and self._rests():
                return True
        return False

    def rise(self, beats: int) -> float:
        """The share by which the factor has risen over that many beats."""
        return self.factor / self.beats[-beats - 1].factor - 1 if len(self.beats) > beats else math.inf

    @property
    def creep(self) -> float:
        """The share by which the factor has risen since the body began to move."""
        return self.factor / self._last_rest - 1

    @property
    def has_collapsed(self) -> bool:
        return self.rise(_LEVEL) < _RISE or self.creep > _LONGEST_CREEP

    @property
    def sheds_blocks(self) -> bool:
        """Whether small blocks ran on while the rest stood."""
        return self._loose > _HELD

    def held(self) -> float:
        """The highest factor that was held for `_HELD` beats, less what the damping carried."""
        factor, _, drag, _ = np.array(self.beats).T
        width = min(_HELD, len(factor))
        lowest, carried = sliding_window_view(factor, width).min(1), sliding_window_view(drag, width).mean(1)
        return float((lowest * (1 - carried))[lowest.argmax()])

    def stood(self) -> float:
        """The highest factor after which the body stayed nearly at rest for `_HELD` beats, or else the start."""
        factor, speed, _, _ = np.array(self.beats).T
        if len(factor) < _HELD:
            return self.start * self.stands
        quiet = sliding_window_view(speed, _HELD).max(1) < _SPEED / 2
        return float(sliding_window_view(factor, _HELD).min(1)[quiet].max(initial=self.start))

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
_SETTLING, _LONGEST_SETTLING, _HELD, _LEVEL = 30, 300, 40, 80
# The body has collapsed when the factor has risen by less than this share over `_LEVEL` beats.
_RISE = 0.01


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
    velocity : ndarray of shape (n_unknowns,)
        Averaged over the last few steps.
    beats : list of Beat
        Since it settled.
    """

    def __init__(self, motion: Motion, start: float) -> None:
        self.motion, self.start, self.factor, self.beats = motion, start, start, list[Beat]()
        self.velocity, self._error, self._change, self._loose = np.zeros_like(motion.elastic), 0.0, 0.0, 0
        motion.start(start)
        self._settled = motion.elastic
        for beat in range(_LONGEST_SETTLING):
            self._beat(_DAMPING * max(8 * (1 - beat / _SETTLING), 2))
            # The elastic state is only a first guess, so the way back from it must break nothing.
            motion.joints.bond[:] = 1.0
            self.stands = max(last.speed for last in self.beats[-10:]) < _SPEED / 3
            if self.stands and beat >= _SETTLING:
                break
        self.beats, self._loose = [self.beats[-1]._replace(displacement=0.0)], 0
        self._settled = motion.displacements.copy()

    def advance(self, *, hurried: bool = False) -> None:
        before = self._error
        self._beat(_DAMPING)
        rate = -3 * _INTEGRAL * self._error if hurried else min(-_INTEGRAL * self._error, _STEEPEST)
        self._change = BEAT * rate - _PROPORTIONAL * (self._error - before)

    def _beat(self, damping: float) -> None:
        motion, before = self.motion, self.motion.displacements.copy()
        for _ in range(BEAT):
            self.factor *= math.exp(self._change / BEAT)
            motion.step(self.factor, damping)
        self.velocity = (self.velocity + (motion.displacements - before) / BEAT) / 2
        speed, drag, with_small_blocks = motion.pace(self.velocity, damping)
        self._loose += speed < _SPEED / 2 and with_small_blocks > 2 * _SPEED
        # Bounded, so that neither rest nor a sudden slip can throw the factor far.
        self._error = min(math.log((speed / _SPEED + 0.05) / 1.05), 1.5)
        moved = np.abs(motion.displacements - self._settled).max()
        self.beats.append(Beat(self.factor, speed, min(drag, 0.01), moved))

    def rise(self, beats: int) -> float:
        """The share by which the factor has risen over that many beats."""
        return self.factor / self.beats[-beats - 1].factor - 1 if len(self.beats) > beats else math.inf

    @property
    def has_collapsed(self) -> bool:
        return self.rise(_LEVEL) < _RISE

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

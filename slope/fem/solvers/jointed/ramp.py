"""One loading of a jointed body, in which a controller raises the factor until the body keeps moving.

This way of finding a collapse is our own. The controller is a proportional-integral one on the body's speed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._warnings import holding
from .relaxation import Relaxation
from .settings import RAMP, RELAXATION


class Reading(NamedTuple):
    factor: float
    speed: float
    drag: float
    displacement: float


class Ramp:
    """Applies the loads with the strength divided by ``start``, and lets the body settle.

    Attributes
    ----------
    stands : bool
        Whether it came to rest. Only then may it `advance`.
    factor : float
    mean_velocity : ndarray of shape (n_unknowns,)
        Over about ``RAMP.held`` readings.
    readings : list of Reading
        Since it settled.
    """

    def __init__(self, relaxation: Relaxation, start: float) -> None:
        self.relaxation, self.start, self.factor, self.readings = relaxation, start, start, list[Reading]()
        self._velocity, self.mean_velocity = np.zeros((2, len(relaxation.elastic)))
        self._error, self._change, self._n_loose, self._last_rest = 0.0, 0.0, 0, start
        relaxation.start(start)
        self._settled = relaxation.elastic
        self.stands = self._settle()
        self.readings, self._n_loose = [self.readings[-1]._replace(displacement=0.0)], 0
        self._settled = relaxation.displacements.copy()

    def _settle(self) -> bool:
        """The elastic state is only a first guess, so the way back from it must leave no mark on the joints."""
        joints = self.relaxation.joints.state
        for time in range(RAMP.longest_settling):
            if time < RAMP.settling - RAMP.quiet:
                self.mean_velocity /= 2
            self._run(RELAXATION.damping * max(8 * (1 - time / RAMP.settling), 2))
            joints["bond"] = 1.0
            # Slip is kept in the end even beside yielded rock, or blocks could rattle for ever.
            if time < RAMP.unloading:
                self.relaxation.forget_slip_beside_yield()
            else:
                joints["keeps_slip"] = True
            if time >= RAMP.settling and joints["keeps_slip"].all() and self._rests():
                return True
        return False

    def _rests(self) -> bool:
        return max(last.speed for last in self.readings[-RAMP.quiet :]) < RAMP.target_speed / 3

    def advance(self, *, fast: bool = False) -> None:
        """Run to the next reading, and let the controller choose the next change of the factor."""
        before = self._error
        self._run(RELAXATION.damping)
        if sum(last.speed for last in self.readings[-RAMP.held :]) < RAMP.held * RAMP.target_speed / 2:
            self._last_rest = self.factor
        gain, steepest = (3 * RAMP.integral_gain, math.inf) if fast else (RAMP.integral_gain, RAMP.steepest)
        rate = min(-gain * self._error, steepest)
        self._change = RAMP.steps_per_reading * rate - RAMP.proportional_gain * (self._error - before)

    def _run(self, damping: float) -> None:
        """Take the steps of one reading, and read the speed."""
        relaxation, n_steps = self.relaxation, RAMP.steps_per_reading
        before = relaxation.displacements.copy()
        for _ in range(n_steps):
            self.factor *= math.exp(self._change / n_steps)
            relaxation.step(self.factor, damping)
        self._velocity = (self._velocity + (relaxation.displacements - before) / n_steps) / 2
        self.mean_velocity += (self._velocity - self.mean_velocity) / RAMP.held
        speed, drag, with_small_blocks = relaxation.speed(self._velocity, self.mean_velocity, damping)
        if speed < RAMP.target_speed / 2 and with_small_blocks > 2 * RAMP.target_speed:
            self._n_loose += 1
        # About ln(speed / target), but bounded, so that neither rest nor a sudden slip can throw the factor far.
        self._error = min(math.log((speed / RAMP.target_speed + 0.05) / 1.05), 1.5)
        moved = np.abs(relaxation.displacements - self._settled).max()
        self.readings.append(Reading(self.factor, speed, min(drag, 0.01), moved))

    def jams(self, factor: float) -> bool:
        """Whether the body, let go at this higher factor, comes to rest within its elastic displacement."""
        self.factor, self._change = factor, 0.0
        for time in range(RAMP.longest_settling // 2):
            if self.relaxation.has_run_from(self._settled):
                break
            self._run(2 * RELAXATION.damping)
            if time >= RAMP.quiet and self._rests():
                return True
        return False

    def has_levelled(self, time: int = RAMP.plateau) -> bool:
        """Whether the factor has hardly risen over that many readings."""
        earlier = self.readings[-time - 1].factor if len(self.readings) > time else None
        return earlier is not None and self.factor / earlier - 1 < RAMP.plateau_rise

    @property
    def creep(self) -> float:
        """The share by which the factor has risen since the body began to move."""
        return self.factor / self._last_rest - 1

    @property
    def has_collapsed(self) -> bool:
        return self.has_levelled() or self.creep > RAMP.longest_creep

    def warnings(self) -> tuple[str, ...]:
        """Whether small blocks ran on while the rest stood, and whether the collapse was gradual."""
        gradual = self.creep > RAMP.notable_creep
        return holding(loose_blocks=self._n_loose > RAMP.held, no_sharp_collapse=gradual)

    def highest_held(self) -> float:
        """The highest factor that was held for ``RAMP.held`` readings, less what the damping carried."""
        factor, _, drag, _ = np.array(self.readings).T
        width = min(RAMP.held, len(factor))
        lowest, carried = sliding_window_view(factor, width).min(1), sliding_window_view(drag, width).mean(1)
        return float((lowest * (1 - carried))[lowest.argmax()])

    def highest_at_rest(self) -> float:
        """The highest factor after which the body stayed nearly at rest for as long, or else the start."""
        factor, speed, _, _ = np.array(self.readings).T
        if len(factor) < RAMP.held:
            return self.start if self.stands else 0.0
        quiet = sliding_window_view(speed, RAMP.held).max(1) < RAMP.target_speed / 2
        return float(sliding_window_view(factor, RAMP.held).min(1)[quiet].max(initial=self.start))

"""Undrained strength from the vertical effective stress."""

from dataclasses import dataclass

import numpy as np

from .._checks import bounded
from .envelope import Array, Envelope, knots_from

# Newton's steps, on logarithms, toward the stress at which the minimum stops governing.
_N_STEPS = 4


@dataclass(frozen=True)
class StressRatio(Envelope, kind="stress_ratio"):
    """su = ratio × OCR^exponent × σ′v, without friction: a plain ratio, or SHANSEP.

    σ′v is at the slice's base, with surcharges and without an earthquake. The soil has yielded at
    ``ocr`` × σ′v + ``pre_overburden_pressure``.

    Parameters
    ----------
    ratio : float
        su / σ′v when normally consolidated.
    minimum : float, default=0
        The least su.
    ocr, exponent : float, default=1
    pre_overburden_pressure : float, default=0

    References
    ----------
    Ladd, C. C. and Foott, R. (1974). New design procedure for stability of soft clays.
    Journal of the Geotechnical Engineering Division 100(7), 763-786.
    """

    depends_on = "vertical_stress"

    ratio: float = bounded(0)
    minimum: float = bounded(0, default=0.0)
    ocr: float = bounded(1, default=1.0)
    exponent: float = bounded(0, 1, default=1.0)
    pre_overburden_pressure: float = bounded(0, default=0.0)

    def shear_strength(self, stress: Array) -> Array:
        return np.maximum(self._unlimited(np.maximum(stress, 0)), self.minimum)

    def knots(self, greatest_stress: float) -> Array:
        knots = knots_from(0.0, greatest_stress)
        kink = np.full(1, greatest_stress)
        for _ in range(_N_STEPS):
            slope = 1 - self.exponent / (
                1 + self.ocr * kink / np.maximum(self.pre_overburden_pressure, 1e-30)
            )
            gap = np.log(np.maximum(self.minimum, 1e-30) / np.maximum(self._unlimited(kink), 1e-30))
            kink = np.clip(kink * np.exp(np.clip(gap / np.maximum(slope, 1e-9), -30, 30)), *knots[[2, -2]])
        return np.sort(
            np.concatenate([np.broadcast_to(knots, (*kink.shape[:-1], len(knots))), kink], axis=-1)
        )

    def _unlimited(self, stress: Array) -> Array:
        yield_stress = self.ocr * stress + self.pre_overburden_pressure
        return self.ratio * stress ** (1 - self.exponent) * yield_stress**self.exponent

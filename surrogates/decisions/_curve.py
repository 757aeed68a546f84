"""β between and beyond the levels at which it was computed."""

import numpy as np
from scipy import interpolate

_STEPS_A_GAP = 200
# The grid goes on past each end by this many times the span of the levels, in ever longer steps.
_TAIL = np.geomspace(1e-3, 30, 600)


class Curve:
    """Monotone cubics between the levels, and straight lines beyond, against the level or its logarithm."""

    def __init__(
        self, levels: np.ndarray, indices: np.ndarray, *, is_log: bool, is_cubic: bool = True
    ) -> None:
        self.is_log, self.indices = is_log, indices
        self.x = self._axis(levels)
        self.is_cubic = is_cubic

    def _axis(self, levels: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(levels, 1e-300)) if self.is_log else levels

    def __call__(self, levels: np.ndarray) -> np.ndarray:
        x, y, wanted = self.x, self.indices, self._axis(levels)
        inside = wanted.clip(x[0], x[-1])
        found = interpolate.PchipInterpolator(x, y)(inside) if self.is_cubic else np.interp(inside, x, y)
        slopes = (np.diff(y) / np.diff(x))[[0, -1]]
        slopes[slopes * (y[-1] - y[0]) < 0] = 0  # Noise at a level end must not turn the curve round.
        return found + np.where(wanted < x[0], *slopes) * (wanted - inside)


def is_straighter_in_logs(levels: np.ndarray, indices: np.ndarray) -> bool:
    """A lognormal resistance makes β straight against the level's logarithm."""
    if levels[0] <= 0 or len(levels) < 3:
        return False
    plain, logs = (np.polyfit(x, indices, 1, full=True)[1].sum() for x in (levels, np.log(levels)))
    return bool(logs < plain)


def grid_over(levels: np.ndarray) -> np.ndarray:
    """Edges of cells on which to integrate. Every level is one of them."""
    inside = np.linspace(levels[:-1], levels[1:], _STEPS_A_GAP).ravel()
    tail = np.ptp(levels) * _TAIL
    # A power law of hazard changes fastest near 0.
    near_zero = levels[0] * np.geomspace(1e-3, 1, 300) if levels[0] > 0 else []
    return np.unique(np.r_[levels[0] - tail, near_zero, inside, levels[-1] + tail])

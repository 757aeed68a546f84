"""A mean that changes with depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._validation import check_number


@dataclass(frozen=True)
class DepthTrend:
    """Adds `gradient` times the depth below `ground` to a random field's mean.

    Parameters
    ----------
    gradient : float
        The change of the mean for each unit of depth.
    ground : float or sequence of (x, y)
        A level, or a line from left to right. Above it the depth counts as 0.

    Examples
    --------
    >>> from surrogates import DepthTrend
    >>> DepthTrend(1.5, ground=[(0, 10), (20, 5)])([0, 20], [8, 1])
    array([3., 6.])
    """

    gradient: float
    ground: float | Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        check_number(self.gradient, "gradient")
        line = np.array(self.ground, dtype=float)
        is_line = line.ndim == 2 and line.shape[1] == 2 and len(line) > 0 and (np.diff(line[:, 0]) >= 0).all()
        if not (line.ndim == 0 or is_line) or not np.isfinite(line).all():
            raise ValueError(
                f"ground must be a level, or (x, y) points from left to right; got {self.ground!r}."
            )
        object.__setattr__(self, "ground", tuple(map(tuple, line.tolist())) if is_line else float(line))

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        line = np.array(self.ground)
        level = np.interp(x, *line.T) if line.ndim else line
        return self.gradient * np.maximum(level - np.asarray(y), 0)

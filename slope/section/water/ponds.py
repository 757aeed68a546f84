"""The open water of a section with seepage."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .boundaries import Reservoir
from .checks import BOUNDARY_SLACK

Array = NDArray[np.float64]


def reservoirs(section: Any) -> list[Reservoir]:
    return [boundary for boundary in section.seepage.boundaries if isinstance(boundary, Reservoir)]


def reservoir_levels(section: Any, time: float) -> Array:
    """That of each reservoir, and last minus infinity, which stands for none."""
    return np.array([*(reservoir.at(time) for reservoir in reservoirs(section)), -np.inf])


def reservoir_at(section: Any, x: ArrayLike) -> NDArray[np.intp]:
    """The place in `reservoir_levels` of the water over each ``x``: the nearest reservoir that reaches it."""
    x = np.asarray(x, dtype=float)
    distances = []
    for reservoir in reservoirs(section):
        (left, right), along = reach(section, reservoir), [at for at, _ in reservoir.line]
        distance = np.abs(x - np.clip(x, min(along), max(along)))
        distances.append(np.where((left <= x) & (x <= right), distance, np.inf))
    return np.argmin([*distances, np.full(x.shape, np.finfo(float).max)], axis=0)


def reach(section: Any, reservoir: Reservoir) -> tuple[float, float]:
    """The x between which a reservoir can load the ground: its line, and from there on until the ground falls."""
    ground, slack = section.ground, BOUNDARY_SLACK * section._tolerance
    ends = []
    for side in (-1, 1):
        x, y = max(reservoir.line, key=lambda point: (side * point[0], point[1]))
        for next_x, next_y in ground[::side][side * (ground[::side, 0] - x) > slack].tolist():
            if next_y < y - slack:
                break
            x, y = next_x, next_y
        else:
            x = side * np.inf
        ends.append(x)
    return ends[0], ends[1]

"""The open water of a section with seepage."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .boundaries import Reservoir


def pond_levels(section: Any, x: ArrayLike, time: float) -> NDArray[np.float64]:
    """The level of the reservoir that reaches each ``x``; minus infinity where none does."""
    x = np.asarray(x, dtype=float)
    levels = np.full(x.shape, -np.inf)
    for boundary in section.seepage.boundaries:
        if isinstance(boundary, Reservoir):
            left, right = pond_reach(section, boundary)
            levels = np.where((left <= x) & (x <= right), np.maximum(levels, boundary.at(time)), levels)
    return levels


def pond_reach(section: Any, reservoir: Reservoir) -> tuple[float, float]:
    """The x between which a reservoir can load the ground: its line, and any ground that rises from its ends."""
    ground, slack = section.ground, 5 * section._tolerance
    reach = []
    for side in (-1, 1):
        x, y = max(reservoir.line, key=lambda point: (side * point[0], point[1]))
        for next_x, next_y in ground[::side][side * (ground[::side, 0] - x) > slack].tolist():
            if next_y <= y + slack:
                break
            x, y = next_x, next_y
        reach.append(x + side * slack)
    return reach[0], reach[1]

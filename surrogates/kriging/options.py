"""Checks of Kriging's arguments."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._validation import check_number
from .algebra.fitting import Options
from .algebra.training_rows import Scaling

MAX_ROWS = 5000
_DEFAULT_BOUNDS = (1e-3, 1e5)  # in standard deviations of the column


def check_row_count(n_rows: int, task: str, advice: str) -> None:
    if n_rows > MAX_ROWS:
        raise ValueError(
            f"{task} takes at most {MAX_ROWS:,} rows, because its memory grows as their square; "
            f"got {n_rows:,}. {advice}"
        )


def read_options(length_scale: Any, bounds: Any, nugget: Any, fit_noise: Any, inputs: Scaling) -> Options:
    """The arguments in scaled units, for the columns that vary."""
    spread = inputs.spread[:, None]
    if not isinstance(fit_noise, bool | np.bool_):
        raise ValueError(f"fit_noise must be True or False, got {fit_noise!r}.")
    if nugget is not None and fit_noise:
        raise ValueError("Give nugget or fit_noise=True, not both: fitting the noise chooses the nugget.")
    if nugget is not None and check_number(nugget, "nugget") < 0:
        raise ValueError(f"nugget must not be negative, got {nugget!r}.")
    if length_scale is not None and bounds is not None:
        raise ValueError("Give length_scale, which fixes the scales, or length_scale_bounds, not both.")

    if length_scale is not None:
        fixed = _positive(length_scale, "length_scale", "a number", (len(spread),))
        scaled = np.column_stack([fixed, fixed]) / spread
    elif bounds is not None:
        scaled = _positive(bounds, "length_scale_bounds", "a (lower, upper) pair", (len(spread), 2)) / spread
        if (scaled[:, 0] > scaled[:, 1]).any():
            raise ValueError(f"length_scale_bounds has a lower bound above its upper one: {bounds!r}.")
    else:
        scaled = np.tile(_DEFAULT_BOUNDS, (len(spread), 1))
    return Options(scaled[inputs.varying], nugget, bool(fit_noise))


def _positive(value: Any, name: str, kind: str, shape: tuple[int, ...]) -> NDArray:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.shape not in (shape, shape[1:]) or not (np.isfinite(array) & (array > 0)).all():
        raise ValueError(
            f"{name} must be {kind}, or one for each of the {shape[0]} columns, finite and above 0; "
            f"got {value!r}."
        )
    return np.broadcast_to(array, shape)

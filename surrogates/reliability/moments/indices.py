"""Reliability indices from a model's mean and standard deviation alone."""

import numpy as np

from ...variables import RandomVariables

# Beyond this index, two moments say little about the probability.
FAR_TAIL = 3 + 1e-6


def normal_index(mean: float, std: float, threshold: float) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(mean - threshold, std))


def lognormal_index(mean: float, std: float, threshold: float) -> float:
    """NaN unless the mean and the threshold are both positive."""
    if not (mean > 0 and threshold > 0):
        return np.nan
    log_variance = np.log1p((std / mean) ** 2)
    return normal_index(np.log(mean) - log_variance / 2, np.sqrt(log_variance), np.log(threshold))


def check_moments(inputs: RandomVariables, moments: np.ndarray, name: str) -> None:
    for j in np.flatnonzero(~np.isfinite(moments)):
        raise ValueError(f"{inputs.names[j]!r} has no finite {name}, which this method needs.")

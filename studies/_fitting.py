"""Fitting for a table that lists the warnings beside the results."""

import warnings
from typing import Any


def fit_warnings(estimator: Any, inputs: Any = None) -> list[Warning]:
    """Fit the estimator, and return what it warned of instead of showing it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        estimator.fit(inputs)
    return [one.message for one in caught if isinstance(one.message, Warning)]

"""Checks of arguments that many estimators share."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def as_generator(random_state: Any) -> np.random.Generator:
    """A generator from None, an integer, a Generator or a RandomState; NumPy's global state is left alone."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1, size=4))
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise ValueError(
            "random_state must be None, an integer from 0 up, a Generator or a RandomState, got "
            f"{random_state!r}."
        ) from None


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31 - 1))


def check_count(value: Any, name: str, *, minimum: int = 1) -> int:
    """A whole number; 1e6 counts as one."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value!r}.")
    return int(value)


def check_number(value: Any, name: str, *, above: float = -np.inf, below: float = np.inf) -> float:
    """A finite number strictly between two limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < below:
        limits = [
            f" {word} {limit:g}" for word, limit in (("above", above), ("below", below)) if np.isfinite(limit)
        ]
        raise ValueError(f"{name} must be a finite number{' and'.join(limits)}, got {value!r}.")
    return float(value)


def check_option(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value

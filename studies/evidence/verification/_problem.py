"""A limit state whose failure probability is known."""

from dataclasses import dataclass
from typing import Any

from surrogates import RandomVariables


@dataclass(frozen=True)
class Problem:
    """A slope model or a margin that fails below 0, its inputs, and the true probability."""

    name: str
    model: Any
    inputs: RandomVariables
    failure_probability: float

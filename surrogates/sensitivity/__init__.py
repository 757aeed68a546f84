"""Which inputs move a model's value."""

from .one_at_a_time import OneAtATime
from .sobol_indices import SobolIndices

__all__ = ["OneAtATime", "SobolIndices"]

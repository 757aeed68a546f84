"""Kriging, and the surrogate that stands in for an expensive model."""

from .estimator import Kriging
from .surrogate import Surrogate

__all__ = ["Kriging", "Surrogate"]

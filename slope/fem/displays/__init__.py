"""Plots of finite-element results."""

from .fields import FiniteElementDisplay
from .reduction_curve import ReductionCurveDisplay

__all__ = ["FiniteElementDisplay", "ReductionCurveDisplay"]

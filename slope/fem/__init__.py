"""Finite elements: strength reduction, and stresses along slip surfaces."""

from .solution import FiniteElementSolution
from .strength_reduction import StrengthReduction

__all__ = ["FiniteElementSolution", "StrengthReduction"]

"""Finite elements: strength reduction, and stresses along slip surfaces."""

from .slip_surface_stress import SlipSurfaceStress
from .solution import FiniteElementSolution
from .strength_reduction import StrengthReduction

__all__ = ["FiniteElementSolution", "SlipSurfaceStress", "StrengthReduction"]

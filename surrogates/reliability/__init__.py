"""Estimators of a failure probability, sensitivities, the verdict and their plots."""

from .limit_state import ReliabilityWarning
from .monte_carlo import MonteCarlo
from .subset_simulation import SubsetSimulation

__all__ = ["MonteCarlo", "ReliabilityWarning", "SubsetSimulation"]

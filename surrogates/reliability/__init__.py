"""Estimators of a failure probability, sensitivities, the verdict and their plots."""

from .adaptive_kriging import AdaptiveKriging
from .comparison import Comparison, compare_estimators
from .displays import (
    ComparisonDisplay,
    ExceedanceDisplay,
    HistogramDisplay,
    LimitStateDisplay,
    SubsetLevelsDisplay,
    TornadoDisplay,
)
from .form import FORM
from .importance_sampling import ImportanceSampling
from .limit_state import ReliabilityWarning
from .mean_value_form import MeanValueFORM
from .monte_carlo import MonteCarlo
from .one_at_a_time import OneAtATime
from .point_estimate import PointEstimate
from .sobol_indices import SobolIndices
from .subset_simulation import SubsetSimulation
from .targets import Verdict, gb50068_target, verdict
from .unscented_transform import UnscentedTransform

__all__ = [
    "FORM",
    "AdaptiveKriging",
    "Comparison",
    "ComparisonDisplay",
    "ExceedanceDisplay",
    "HistogramDisplay",
    "ImportanceSampling",
    "LimitStateDisplay",
    "MeanValueFORM",
    "MonteCarlo",
    "OneAtATime",
    "PointEstimate",
    "ReliabilityWarning",
    "SobolIndices",
    "SubsetLevelsDisplay",
    "SubsetSimulation",
    "TornadoDisplay",
    "UnscentedTransform",
    "Verdict",
    "compare_estimators",
    "gb50068_target",
    "verdict",
]

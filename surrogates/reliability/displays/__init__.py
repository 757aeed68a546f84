"""Plots of fitted analyses. Matplotlib is imported only when one is drawn."""

from .comparison import ComparisonDisplay
from .exceedance import ExceedanceDisplay
from .histogram import HistogramDisplay
from .limit_state import LimitStateDisplay
from .subset_levels import SubsetLevelsDisplay
from .tornado import TornadoDisplay

__all__ = [
    "ComparisonDisplay",
    "ExceedanceDisplay",
    "HistogramDisplay",
    "LimitStateDisplay",
    "SubsetLevelsDisplay",
    "TornadoDisplay",
]

"""Kriging, the surrogate that stands in for an expensive model, and tools to choose and check both."""

from .algebra.correlations import Compact, Correlation, Radial
from .diagnostics.parity_display import ParityDisplay
from .diagnostics.sample_size import SampleSizeCurve, sample_size_curve
from .diagnostics.sample_size_display import SampleSizeDisplay
from .diagnostics.scoring import threshold_scorer
from .diagnostics.surrogate_check import SurrogateCheck, check_surrogate
from .estimator import Kriging
from .fidelity.multi_fidelity import MultiFidelityKriging
from .surrogate import Surrogate

__all__ = [
    "Compact",
    "Correlation",
    "Kriging",
    "MultiFidelityKriging",
    "ParityDisplay",
    "Radial",
    "SampleSizeCurve",
    "SampleSizeDisplay",
    "Surrogate",
    "SurrogateCheck",
    "check_surrogate",
    "sample_size_curve",
    "threshold_scorer",
]

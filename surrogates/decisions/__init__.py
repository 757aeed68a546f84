"""What to conclude from a failure probability."""

from .displays import PosteriorDisplay
from .observations import Failed, Measured, Survived
from .targets import Verdict, gb50068_target, verdict
from .updating import BayesianUpdating

__all__ = [
    "BayesianUpdating",
    "Failed",
    "Measured",
    "PosteriorDisplay",
    "Survived",
    "Verdict",
    "gb50068_target",
    "verdict",
]

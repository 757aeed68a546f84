"""Limit equilibrium: methods of slices on given or searched surfaces."""

from ..section import Circle, Polyline
from .limit_equilibrium import LimitEquilibrium
from .modes import FailureMode
from .surfaces import CircularSearch, NonCircularSearch

__all__ = ["Circle", "CircularSearch", "FailureMode", "LimitEquilibrium", "NonCircularSearch", "Polyline"]

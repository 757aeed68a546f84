"""Limit equilibrium: methods of slices on given or searched surfaces."""

from ..section import Circle, Polyline
from .limit_equilibrium import LimitEquilibrium
from .surfaces import CircularSearch, NonCircularSearch

__all__ = ["Circle", "CircularSearch", "LimitEquilibrium", "NonCircularSearch", "Polyline"]

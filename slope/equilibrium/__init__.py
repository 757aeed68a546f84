"""Limit equilibrium: methods of slices on given or searched surfaces."""

from .cache import kernels_are_cached
from .limit_equilibrium import LimitEquilibrium
from .surfaces import Circle, CircularSearch, NonCircularSearch, Polyline

__all__ = [
    "Circle",
    "CircularSearch",
    "LimitEquilibrium",
    "NonCircularSearch",
    "Polyline",
    "kernels_are_cached",
]

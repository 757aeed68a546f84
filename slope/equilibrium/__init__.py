"""Limit equilibrium: methods of slices on given or searched surfaces."""

from .limit_equilibrium import LimitEquilibrium
from .random_field_display import RandomFieldDisplay
from .section_display import SectionDisplay
from .surfaces import Circle, CircularSearch, NonCircularSearch, Polyline

__all__ = [
    "Circle",
    "CircularSearch",
    "LimitEquilibrium",
    "NonCircularSearch",
    "Polyline",
    "RandomFieldDisplay",
    "SectionDisplay",
]

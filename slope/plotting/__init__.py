"""Plots of sections and results. Matplotlib is imported when the first one is drawn."""

from .finite_element import FiniteElementDisplay
from .network import NetworkDisplay
from .random_field import RandomFieldDisplay
from .reduction_curve import ReductionCurveDisplay
from .section import SectionDisplay
from .seepage import SeepageDisplay
from .stereonet import StereonetDisplay

__all__ = [
    "FiniteElementDisplay",
    "NetworkDisplay",
    "RandomFieldDisplay",
    "ReductionCurveDisplay",
    "SectionDisplay",
    "SeepageDisplay",
    "StereonetDisplay",
]

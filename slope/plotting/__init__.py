"""Plots of sections and results. Matplotlib is imported when the first one is drawn."""

from .finite_element import FiniteElementDisplay
from .network import NetworkDisplay
from .reduction_curve import ReductionCurveDisplay
from .stereonet import StereonetDisplay

__all__ = ["FiniteElementDisplay", "NetworkDisplay", "ReductionCurveDisplay", "StereonetDisplay"]

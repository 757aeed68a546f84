"""Steady and transient flow of groundwater, saturated and unsaturated."""

from .seepage import Seepage

__all__ = ["Seepage"]

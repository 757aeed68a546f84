"""Groundwater and ponds, as every slope model reads them."""

from .water_table import WaterTable

__all__ = ["WaterTable"]

"""Groundwater and ponds, as every slope model reads them."""

from .boundaries import (
    Boundary,
    Flux,
    Head,
    InitialState,
    PressureHead,
    Rain,
    Reservoir,
    SeepageConditions,
    SeepageFace,
    TimeSeries,
)
from .drawdown import Drawdown, UndrainedEnvelope
from .retention import Gardner, GardnerPower, Retention, VanGenuchten
from .water_table import WaterTable

__all__ = [
    "Boundary",
    "Drawdown",
    "Flux",
    "Gardner",
    "GardnerPower",
    "Head",
    "InitialState",
    "PressureHead",
    "Rain",
    "Reservoir",
    "Retention",
    "SeepageConditions",
    "SeepageFace",
    "TimeSeries",
    "UndrainedEnvelope",
    "VanGenuchten",
    "WaterTable",
]

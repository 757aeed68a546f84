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
from .grid import PorePressureGrid
from .groundwater import Groundwater
from .pore_pressure import PorePressure
from .reference_lines import ReferenceLine, ReferenceLines
from .retention import Gardner, GardnerPower, Retention, VanGenuchten
from .water_table import PiezometricLine, WaterTable

__all__ = [
    "Boundary",
    "Drawdown",
    "Flux",
    "Gardner",
    "GardnerPower",
    "Groundwater",
    "Head",
    "InitialState",
    "PiezometricLine",
    "PorePressure",
    "PorePressureGrid",
    "PressureHead",
    "Rain",
    "ReferenceLine",
    "ReferenceLines",
    "Reservoir",
    "Retention",
    "SeepageConditions",
    "SeepageFace",
    "TimeSeries",
    "UndrainedEnvelope",
    "VanGenuchten",
    "WaterTable",
]

"""Cross-sections: geometry, materials, water, loads and joints."""

import sys

from .._warning import SlopeWarning
from ._checks import bounded
from .geometry import strata
from .geometry.surfaces import Circle, Polyline
from .geometry.zone import Zone
from .joints import Joint, JointMaterial
from .loads import LineLoad, Surcharge, TensionCrack
from .material import Material
from .section import Section
from .strength import Envelope
from .water import (
    Boundary,
    Drawdown,
    Flux,
    Gardner,
    GardnerPower,
    Head,
    InitialState,
    PressureHead,
    Rain,
    Reservoir,
    Retention,
    SeepageConditions,
    SeepageFace,
    TimeSeries,
    UndrainedEnvelope,
    VanGenuchten,
)

__all__ = [
    "Boundary",
    "Circle",
    "Drawdown",
    "Envelope",
    "Flux",
    "Gardner",
    "GardnerPower",
    "Head",
    "InitialState",
    "Joint",
    "JointMaterial",
    "LineLoad",
    "Material",
    "Polyline",
    "PressureHead",
    "Rain",
    "Reservoir",
    "Retention",
    "Section",
    "SeepageConditions",
    "SeepageFace",
    "SlopeWarning",
    "Surcharge",
    "TensionCrack",
    "TimeSeries",
    "UndrainedEnvelope",
    "VanGenuchten",
    "Zone",
    "bounded",
]

# Pickles made by release 0.1.0 look for these classes under their old modules' names.
sys.modules[f"{__name__}.parts"], sys.modules[f"{__name__}.strata"] = sys.modules[__name__], strata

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
from .strength import (
    Anisotropic,
    BartonBandis,
    Envelope,
    HoekBrown,
    MohrCoulomb,
    PowerCurve,
    StrengthTable,
    StressRatio,
)
from .supports import Anchor, Geosynthetic, Nail, Pile, Support
from .water import (
    Boundary,
    Drawdown,
    Flux,
    Gardner,
    GardnerPower,
    Head,
    InitialState,
    PiezometricLine,
    PorePressure,
    PorePressureGrid,
    PressureHead,
    Rain,
    ReferenceLine,
    ReferenceLines,
    Reservoir,
    Retention,
    SeepageConditions,
    SeepageFace,
    TimeSeries,
    UndrainedEnvelope,
    VanGenuchten,
)

__all__ = [
    "Anchor",
    "Anisotropic",
    "BartonBandis",
    "Boundary",
    "Circle",
    "Drawdown",
    "Envelope",
    "Flux",
    "Gardner",
    "GardnerPower",
    "Geosynthetic",
    "Head",
    "HoekBrown",
    "InitialState",
    "Joint",
    "JointMaterial",
    "LineLoad",
    "Material",
    "MohrCoulomb",
    "Nail",
    "PiezometricLine",
    "Pile",
    "Polyline",
    "PorePressure",
    "PorePressureGrid",
    "PowerCurve",
    "PressureHead",
    "Rain",
    "ReferenceLine",
    "ReferenceLines",
    "Reservoir",
    "Retention",
    "Section",
    "SeepageConditions",
    "SeepageFace",
    "SlopeWarning",
    "StrengthTable",
    "StressRatio",
    "Support",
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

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

__all__ = [
    "Circle",
    "Envelope",
    "Joint",
    "JointMaterial",
    "LineLoad",
    "Material",
    "Polyline",
    "Section",
    "SlopeWarning",
    "Surcharge",
    "TensionCrack",
    "Zone",
    "bounded",
]

# Pickles made by release 0.1.0 look for these classes under their old modules' names.
sys.modules[f"{__name__}.parts"], sys.modules[f"{__name__}.strata"] = sys.modules[__name__], strata

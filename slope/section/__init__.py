"""Cross-sections: materials, zones, water, loads and joints."""

from .._warning import SlopeWarning
from .material import Material
from .parts import Joint, JointMaterial, LineLoad, Surcharge, TensionCrack, Zone
from .section import Section

__all__ = [
    "Joint",
    "JointMaterial",
    "LineLoad",
    "Material",
    "Section",
    "SlopeWarning",
    "Surcharge",
    "TensionCrack",
    "Zone",
]

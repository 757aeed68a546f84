"""Slope mechanics: sections, limit equilibrium and finite elements."""

from .equilibrium import (
    Circle,
    CircularSearch,
    LimitEquilibrium,
    NonCircularSearch,
    Polyline,
    RandomFieldDisplay,
    SectionDisplay,
)
from .fem import (
    FiniteElementDisplay,
    FiniteElementSolution,
    ReductionCurveDisplay,
    SlipSurfaceStress,
    StrengthReduction,
)
from .network import BaecherNetwork, JointSet, NetworkDisplay, ParallelSet, StereonetDisplay
from .section import (
    Joint,
    JointMaterial,
    LineLoad,
    Material,
    Section,
    SlopeWarning,
    Surcharge,
    TensionCrack,
    Zone,
)

__all__ = [
    "BaecherNetwork",
    "Circle",
    "CircularSearch",
    "FiniteElementDisplay",
    "FiniteElementSolution",
    "Joint",
    "JointMaterial",
    "JointSet",
    "LimitEquilibrium",
    "LineLoad",
    "Material",
    "NetworkDisplay",
    "NonCircularSearch",
    "ParallelSet",
    "Polyline",
    "RandomFieldDisplay",
    "ReductionCurveDisplay",
    "Section",
    "SectionDisplay",
    "SlipSurfaceStress",
    "SlopeWarning",
    "StereonetDisplay",
    "StrengthReduction",
    "Surcharge",
    "TensionCrack",
    "Zone",
]

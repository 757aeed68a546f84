"""Slope mechanics: sections, limit equilibrium and finite elements."""

from . import equilibrium, fem, network
from ._model import SlopeModel
from .equilibrium import CircularSearch, LimitEquilibrium, NonCircularSearch
from .fem import FiniteElementSolution, SlipSurfaceStress, StrengthReduction
from .network import BaecherNetwork, JointSet, ParallelSet
from .plotting import (
    FiniteElementDisplay,
    NetworkDisplay,
    RandomFieldDisplay,
    ReductionCurveDisplay,
    SectionDisplay,
    SeepageDisplay,
    StereonetDisplay,
)
from .section import (
    Boundary,
    Circle,
    Drawdown,
    Envelope,
    Flux,
    Gardner,
    GardnerPower,
    Head,
    InitialState,
    Joint,
    JointMaterial,
    LineLoad,
    Material,
    Polyline,
    PressureHead,
    Rain,
    Reservoir,
    Retention,
    Section,
    SeepageConditions,
    SeepageFace,
    SlopeWarning,
    Surcharge,
    TensionCrack,
    TimeSeries,
    UndrainedEnvelope,
    VanGenuchten,
    Zone,
    bounded,
)
from .seepage import Seepage

__all__ = [
    "BaecherNetwork",
    "Boundary",
    "Circle",
    "CircularSearch",
    "Drawdown",
    "Envelope",
    "FiniteElementDisplay",
    "FiniteElementSolution",
    "Flux",
    "Gardner",
    "GardnerPower",
    "Head",
    "InitialState",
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
    "PressureHead",
    "Rain",
    "RandomFieldDisplay",
    "ReductionCurveDisplay",
    "Reservoir",
    "Retention",
    "Section",
    "SectionDisplay",
    "Seepage",
    "SeepageConditions",
    "SeepageDisplay",
    "SeepageFace",
    "SlipSurfaceStress",
    "SlopeModel",
    "SlopeWarning",
    "StereonetDisplay",
    "StrengthReduction",
    "Surcharge",
    "TensionCrack",
    "TimeSeries",
    "UndrainedEnvelope",
    "VanGenuchten",
    "Zone",
    "bounded",
]

# A display can also be imported from the package of its model, which may not import the plots itself.
for _package, _displays in (
    (equilibrium, (RandomFieldDisplay, SectionDisplay)),
    (fem, (FiniteElementDisplay, ReductionCurveDisplay)),
    (network, (NetworkDisplay, StereonetDisplay)),
):
    vars(_package).update({display.__name__: display for display in _displays})
    _package.__all__.extend(display.__name__ for display in _displays)

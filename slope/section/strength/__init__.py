"""Strength laws other than a material's own c and φ, one to a file."""

from .anisotropic import Anisotropic
from .barton_bandis import BartonBandis
from .envelope import Envelope
from .hoek_brown import HoekBrown
from .mohr_coulomb import MohrCoulomb
from .power import PowerCurve
from .stress_ratio import StressRatio
from .table import StrengthTable

__all__ = [
    "Anisotropic",
    "BartonBandis",
    "Envelope",
    "HoekBrown",
    "MohrCoulomb",
    "PowerCurve",
    "StrengthTable",
    "StressRatio",
]

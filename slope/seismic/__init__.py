"""The acceleration at which a slope starts to slide, and how far it then goes."""

from .critical_acceleration import CriticalAcceleration
from .ground_motion import GroundMotion

__all__ = ["CriticalAcceleration", "GroundMotion"]

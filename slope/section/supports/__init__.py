"""Reinforcement, anchors and piles."""

from .pile import Pile
from .support import Support
from .tension import Anchor, Geosynthetic, Nail

__all__ = ["Anchor", "Geosynthetic", "Nail", "Pile", "Support"]

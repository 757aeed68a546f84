"""Joint elements, and strength reduction of a section that has them."""

from ...constitutive.goodman import OPEN, SLIPPING, STUCK
from .mechanism import failure_shares, shears_rock
from .reduction import collapse

__all__ = ["OPEN", "SLIPPING", "STUCK", "collapse", "failure_shares", "shears_rock"]

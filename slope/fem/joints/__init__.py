"""Joint elements, and strength reduction of a section that has them."""

from .goodman import OPEN, SLIPPING, STUCK
from .mechanism import failure_shares
from .reduction import THIN_BANDS, collapse

__all__ = ["OPEN", "SLIPPING", "STUCK", "THIN_BANDS", "collapse", "failure_shares"]

"""GeoStudio SLOPE/W: .gsz."""

from .model import analyses

__all__ = ["analyses"]

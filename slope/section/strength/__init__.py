"""Strength laws other than Mohr-Coulomb's, one to a file."""

from .envelope import Envelope

__all__ = ["Envelope"]

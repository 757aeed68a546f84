"""Deltares D-Stability: .stix."""

from .model import analyses

__all__ = ["analyses"]

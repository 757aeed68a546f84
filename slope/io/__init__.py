"""Sections and results from the files of other programs."""

from .analysis import ImportedAnalysis
from .reading import read_analyses

__all__ = ["ImportedAnalysis", "read_analyses"]

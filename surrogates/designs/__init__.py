"""Designs: where to run the model."""

from .halton import Halton
from .latin_hypercube import LatinHypercube
from .sobol import Sobol

__all__ = ["Halton", "LatinHypercube", "Sobol"]

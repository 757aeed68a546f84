"""Designs: where to run the model."""

from .base import Design
from .halton import Halton
from .latin_hypercube import LatinHypercube
from .sobol import Sobol

__all__ = ["Design", "Halton", "LatinHypercube", "Sobol"]

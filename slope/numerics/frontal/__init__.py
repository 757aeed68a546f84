"""A multifrontal LU solver for element matrices on a fixed mesh.

An analysis factors one pattern hundreds of times. SciPy's solvers repeat the symbolic work on every call;
here it is done once, and the element matrices go straight into dense fronts.
"""

from .dissection import Tree, dissect
from .factors import Factors

__all__ = ["Factors", "Tree", "dissect"]

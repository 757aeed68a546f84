"""Networks of rock joints."""

from .baecher import BaecherNetwork
from .joint_set import JointSet
from .parallel_set import ParallelSet

__all__ = ["BaecherNetwork", "JointSet", "ParallelSet"]

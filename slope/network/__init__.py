"""Networks of rock joints, and their plots."""

from .baecher import BaecherNetwork
from .joint_set import JointSet
from .network_display import NetworkDisplay
from .parallel_set import ParallelSet
from .stereonet_display import StereonetDisplay

__all__ = ["BaecherNetwork", "JointSet", "NetworkDisplay", "ParallelSet", "StereonetDisplay"]

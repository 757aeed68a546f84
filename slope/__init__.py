"""Slope mechanics: sections, limit equilibrium and finite elements."""

from .equilibrium import *  # noqa: F403
from .fem import *  # noqa: F403
from .network import *  # noqa: F403
from .section import *  # noqa: F403

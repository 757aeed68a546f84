"""Probability and learning: random variables, designs, Kriging and reliability estimators."""

from .designs import *  # noqa: F403
from .kriging import *  # noqa: F403
from .reliability import *  # noqa: F403
from .variables import *  # noqa: F403

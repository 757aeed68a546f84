"""Loads on the ground, and the tension crack with its water."""

from dataclasses import dataclass

from ._checks import Bounded, Role, bounded


@dataclass(frozen=True)
class Surcharge(Bounded):
    """A vertical pressure on the ground, for each unit of horizontal length.

    Parameters
    ----------
    x0, x1 : float
        Its left and right ends.
    q0, q1 : float
        The pressure at each end; uniform if ``q1`` is not given.
    """

    x0: float = bounded(fixed=True)
    x1: float = bounded(fixed=True)
    q0: float = bounded(0, role=Role.LOAD)
    q1: float | None = bounded(0, default=None, role=Role.LOAD, follows="q0")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.x1 <= self.x0:
            raise ValueError(f"x1 ({self.x1:g}) must lie to the right of x0 ({self.x0:g}).")


@dataclass(frozen=True)
class LineLoad(Bounded):
    """A downward load on the ground, along a line across the section.

    Parameters
    ----------
    x : float
    force : float
        For each unit of the line's length.
    """

    x: float = bounded(fixed=True)
    force: float = bounded(0, role=Role.LOAD)


@dataclass(frozen=True)
class TensionCrack(Bounded):
    """A vertical crack that ends a slip surface ``depth`` below the ground.

    Parameters
    ----------
    depth : float
    water_fill : float, default=0
        The share of that depth that holds water.
    """

    depth: float = bounded(0, fixed=True)
    water_fill: float = bounded(0, 1, default=0.0)

"""The distinct slides of a section."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..section import Circle, Polyline


@dataclass(frozen=True)
class FailureMode:
    """One way in which the slope can slide. `LimitEquilibrium` lists them in ``modes_``.

    Attributes
    ----------
    surface : Circle or Polyline
    factor_of_safety : float
        In the base case.
    depth : float
        The greatest vertical thickness of the sliding mass.
    volume : float
        Of the sliding mass, for unit width.
    entry, exit : (float, float)
        The upper and the lower end of the surface.
    materials : tuple of str
        Those that the surface passes through, the longest part first.
    index : int
        Its place in ``surfaces_``.
    """

    surface: Circle | Polyline
    factor_of_safety: float
    depth: float
    volume: float
    entry: tuple[float, float]
    exit: tuple[float, float]
    materials: Sequence[str]
    index: int

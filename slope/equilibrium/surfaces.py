"""Slip surfaces, given or searched for."""

from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any

from numpy.typing import ArrayLike

from ..section._checks import POSITIVE, Bounded, bounded, line, number

MAX_SURFACES = 200_000


def _span(value: Any, name: str) -> tuple[float, float] | None:
    if value is None:
        return None
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError(f"{name} must be a pair of x, not {value!r}.")
    left, right = sorted(number(x, name) for x in value)
    return left, right


@dataclass(frozen=True)
class Circle(Bounded):
    """A circular slip surface.

    Parameters
    ----------
    xc, yc, r : float
        Centre and radius.
    x_range : (float, float), optional
        The x of its two ends, for a circle that passes through the ground more than once. By default it is
        the buried arc with the greatest fall; an arc through the toe ends there.
    composite : bool, default=False
        The surface is meant to follow the base, or impenetrable material, where the arc would cut it.
        It does so in any case, but otherwise with a warning.
    """

    xc: float = bounded()
    yc: float = bounded()
    r: float = bounded(POSITIVE)
    _: KW_ONLY
    x_range: tuple[float, float] | None = None
    composite: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "x_range", _span(self.x_range, "x_range"))


@dataclass(frozen=True)
class Polyline:
    """A slip surface of straight pieces.

    Parameters
    ----------
    points : sequence of (x, y)
        In order from either end. Parts above the ground are trimmed off, and a vertical piece at an end is a crack.
    """

    points: ArrayLike

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", line(self.points, "points", steps=True))


@dataclass(frozen=True, kw_only=True)
class CircularSearch(Bounded):
    """A search for the critical circle, on every face of the section. It needs no set-up.

    A grid of circles is refined around each of its local minima.

    Parameters
    ----------
    entry_range, exit_range : (float, float), optional
        The x between which the upper and the lower end must lie.
    min_depth : float, default=0
        Surfaces must somewhere be this far below the ground. It rules out surface ravelling of sand.
    composite : bool, default=False
        Also try circles that would cut the base or impenetrable material, following it there.
    n_surfaces : int, default=6000
        About the least number of circles in the grid, for each way that the ground faces.

    Examples
    --------
    >>> from slope import CircularSearch, LimitEquilibrium, Material, Section
    >>> sand = Section.simple(10, 30, Material(unit_weight=19, friction_angle=35))
    >>> round(LimitEquilibrium(sand).fit().factor_of_safety_, 2)  # tan 35° / tan 30°
    1.21
    >>> LimitEquilibrium(sand, surfaces=CircularSearch(min_depth=3)).fit().factor_of_safety_ > 1.25
    True
    """

    entry_range: tuple[float, float] | None = None
    exit_range: tuple[float, float] | None = None
    min_depth: float = bounded(0, default=0.0)
    composite: bool = False
    n_surfaces: int = 6000

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("entry_range", "exit_range"):
            object.__setattr__(self, name, _span(getattr(self, name), name))
        if not isinstance(self.n_surfaces, Integral) or not 100 <= self.n_surfaces <= MAX_SURFACES:
            raise ValueError(
                f"n_surfaces must be a whole number from 100 to {MAX_SURFACES}, not {self.n_surfaces!r}."
            )


@dataclass(frozen=True, kw_only=True)
class NonCircularSearch(CircularSearch):
    """A search for the critical surface of any shape.

    Polylines start from the best circles, and from blocks that slide along each material boundary, so a thin
    weak seam is found. Their vertices are then moved one by one. Surfaces stay concave upward except where they
    follow a boundary. It needs a method that does without a centre: Janbu, Spencer or Morgenstern-Price.

    Parameters
    ----------
    entry_range, exit_range, min_depth, composite, n_surfaces
        As for `CircularSearch`.
    """

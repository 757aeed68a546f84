"""The searches for a critical slip surface."""

from dataclasses import dataclass
from numbers import Integral

from ..section import Circle, Polyline  # noqa: F401 (pickles made by release 0.1.0 look for them here)
from ..section._checks import Bounded, bounded, span

MAX_SURFACES = 200_000


@dataclass(frozen=True, kw_only=True)
class CircularSearch(Bounded):
    """A search for the critical circle, at every scale and on every face of the section. It needs no set-up.

    Circles are laid out over the whole slope, and in smaller and smaller sizes around each corner, load, outcrop and
    spring. Each local minimum among them is refined.

    Parameters
    ----------
    entry_range, exit_range : (float, float), optional
        The x between which the upper and the lower end must lie.
    min_depth : float, default=0
        Surfaces must somewhere be this far below the ground. It rules out surface ravelling of sand.
    min_volume : float, optional
        The smallest mass that counts as a slide, for unit width, so an area of the section. It keeps survey noise
        from governing. By default it is 0.2 m² (2.2 ft² if ``water_unit_weight`` is in pounds), held between the
        squares of 1/500 and 1/20 of the slope's height; and a thinner circle counts too if it is 2 m long.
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
    """

    entry_range: tuple[float, float] | None = None
    exit_range: tuple[float, float] | None = None
    min_depth: float = bounded(0, default=0.0)
    composite: bool = False
    n_surfaces: int = 6000
    min_volume: float | None = bounded(0, default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("entry_range", "exit_range"):
            object.__setattr__(self, name, span(getattr(self, name), name))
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
    entry_range, exit_range, min_depth, min_volume, composite, n_surfaces
        As for `CircularSearch`.
    """

"""What the kinds of joint set share."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..section._checks import Bounded, bounded
from .orientation import pole_of

# Before clipping. Generation holds about a hundred bytes for each.
MAX_DRAWS = 10_000_000


class Traces(NamedTuple):
    """Unclipped traces: their two ends (n, 2, 2), and the poles (n, 3) of their planes."""

    ends: Floats
    poles: Floats


@dataclass(frozen=True)
class OrientedSet(Bounded):
    material: str
    _: KW_ONLY
    dip: float = bounded(-90, 90)
    dip_direction: float | None = bounded(0, 360, default=None)
    within: Sequence[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dip < 0 and self.dip_direction is not None:
            raise ValueError(f"With a dip_direction, dip must be between 0 and 90, not {self.dip:g}.")
        if self.within is not None:
            names = (self.within,) if isinstance(self.within, str) else self.within
            if not isinstance(names, list | tuple) or not names:
                raise ValueError(f"within must be a list of the names of materials, not {self.within!r}.")
            object.__setattr__(self, "within", tuple(names))

    def _mean_pole(self, azimuth: float) -> Floats:
        pole = pole_of(self.dip, azimuth if self.dip_direction is None else self.dip_direction)
        if np.hypot(pole @ pole_of(90, azimuth), pole[2]) < 1e-6:
            raise ValueError("its plane is parallel to the section, so it leaves no trace.")
        return pole

    def _expected_count(self, area: float, extent: float, scale: float) -> float:
        """Of the traces in a region of this area, whose mean width is ``extent``."""
        raise NotImplementedError

    def _draw(self, box: Floats, azimuth: float, scale: float, generator: np.random.Generator) -> Traces:
        """Every trace that may reach the box, which is its lower left and upper right corner."""
        raise NotImplementedError


def check_draws(count: float) -> None:
    if count > MAX_DRAWS:
        raise ValueError(
            f"it needs about {count:,.0f} traces in and around its zones, and the limit is {MAX_DRAWS:,}. "
            "Use a larger scale, or check the units of its lengths."
        )

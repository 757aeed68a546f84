"""A region of one material."""

from dataclasses import KW_ONLY, dataclass

from .._checks import Points, points


@dataclass(frozen=True)
class Zone:
    """A polygon of one material.

    Parameters
    ----------
    material : str
        A name in the section's ``materials``.
    polygon : sequence of (x, y)
        Its corners, either way round.
    holes : sequence of polygons, default=()
        Parts left out, for other zones (lenses) to fill.
    """

    material: str
    polygon: Points
    _: KW_ONLY
    holes: tuple[Points, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "polygon", _ring(self.polygon, "polygon"))
        object.__setattr__(self, "holes", tuple(_ring(hole, "a hole") for hole in self.holes))


def _ring(value: Points, name: str) -> Points:
    ring = points(value, name, 3)
    return points(ring[:-1], name, 3) if ring[0] == ring[-1] else ring

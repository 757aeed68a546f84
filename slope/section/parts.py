"""The small records that a section is made of: zones, loads, the tension crack and joints."""

from dataclasses import KW_ONLY, dataclass

from ._checks import POSITIVE, STEEPEST_FRICTION, Bounded, Points, bounded, points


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
    q0: float = bounded(0)
    q1: float | None = bounded(0, default=None)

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
    force: float = bounded(0)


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


@dataclass(frozen=True)
class JointMaterial(Bounded):
    """The Coulomb strength and the stiffness of a rock joint.

    Parameters
    ----------
    cohesion, friction_angle : float
    normal_stiffness, shear_stiffness : float
        Stress for each unit of opening and of slip.
    tensile_strength : float, default=0
    """

    cohesion: float = bounded(0)
    friction_angle: float = bounded(0, STEEPEST_FRICTION)
    normal_stiffness: float = bounded(POSITIVE)
    shear_stiffness: float = bounded(POSITIVE)
    _: KW_ONLY
    tensile_strength: float = bounded(0, default=0.0)


@dataclass(frozen=True)
class Joint:
    """The trace of a rock joint.

    Parameters
    ----------
    material : str
        A name in the section's ``joint_materials``.
    points : sequence of (x, y)
    """

    material: str
    points: Points

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", points(self.points, "points", 2))

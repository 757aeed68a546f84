"""Planes in space and their traces in a vertical section. Vectors are (east, north, up); angles are degrees."""

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats


def pole_of(dip: ArrayLike, dip_direction: ArrayLike) -> Floats:
    """The upward unit normals (..., 3) of planes."""
    dip, bearing = np.radians(dip), np.radians(dip_direction)
    return np.stack([np.sin(dip) * np.sin(bearing), np.sin(dip) * np.cos(bearing), np.cos(dip)], axis=-1)


def plane_of(poles: Floats) -> tuple[Floats, Floats]:
    """The dips and dip directions of planes with these unit normals, which may point up or down."""
    east, north, up = np.where(poles[:, 2:] < 0, -poles, poles).T
    return np.degrees(np.arctan2(np.hypot(east, north), up)), np.degrees(np.arctan2(east, north)) % 360


def fisher_poles(mean: Floats, k: float, n: int, generator: np.random.Generator) -> Floats:
    """Unit vectors whose angle θ from ``mean`` has the density K sin θ exp(K cos θ) / (2 sinh K).

    References
    ----------
    Fisher, R. A. (1953). Dispersion on a sphere. Proceedings of the Royal Society A 217, 295-305.
    """
    cosine = np.clip(1 + np.log1p(generator.random(n) * np.expm1(-2 * k)) / k, -1, 1)
    turn, sine = generator.uniform(0, 2 * np.pi, n), np.sqrt(1 - cosine**2)
    first = np.cross(mean, np.eye(3)[np.argmin(np.abs(mean))])
    first /= np.linalg.norm(first)
    axes = np.array([first, np.cross(mean, first), mean])
    return np.column_stack([sine * np.cos(turn), sine * np.sin(turn), cosine]) @ axes


def apparent_dips(poles: Floats, azimuth: float) -> Floats:
    """The dips of the traces in a section whose x axis bears ``azimuth``; positive where they fall towards +x."""
    along = poles[:, 0] * np.sin(np.radians(azimuth)) + poles[:, 1] * np.cos(np.radians(azimuth))
    return 90 - (90 - np.degrees(np.arctan2(along, poles[:, 2]))) % 180


def trace_directions(poles: Floats, azimuth: float) -> Floats:
    """Unit vectors (n, 2) along the traces."""
    dips = np.radians(apparent_dips(poles, azimuth))
    return np.column_stack([np.cos(dips), -np.sin(dips)])

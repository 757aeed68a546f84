"""Hooke's law in plane strain."""

import numpy as np

from ...numerics.elements import Array
from .mohr_coulomb import LAME, SHEAR


def elastic_stresses(strains: Array, properties: Array) -> Array:
    """xx, yy and xy by Hooke's law."""
    stresses = strains * properties[:, SHEAR, None]
    swell = properties[:, LAME] * (strains[:, 0] + strains[:, 1])
    stresses[:, 0], stresses[:, 1] = 2 * stresses[:, 0] + swell, 2 * stresses[:, 1] + swell
    return stresses


def shear_stresses(strains: Array, properties: Array) -> Array:
    """Their part that has no mean in the plane."""
    xx, yy, xy = strains.T
    return np.column_stack([xx - yy, yy - xx, xy]) * properties[:, SHEAR, None]


def elastic_tangents(properties: Array) -> Array:
    """Hooke's law (n, 3, 3) at each point."""
    by_lame, by_shear = np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 0]]), np.diag([2.0, 2, 1])
    return properties[:, LAME, None, None] * by_lame + properties[:, SHEAR, None, None] * by_shear

"""Hooke's law in plane strain, for the xx, yy and xy components."""

import numpy as np

from ...numerics.arrays import Array, Floats

_BY_LAME, _BY_SHEAR = np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 0]]), np.diag([2.0, 2, 1])


def elastic_tangents(properties: Array) -> Floats:
    """The matrix (3, 3) of each point."""
    lame, shear = properties["lame"], properties["shear_modulus"]
    return lame[:, None, None] * _BY_LAME + shear[:, None, None] * _BY_SHEAR


def elastic_stresses(strains: Floats, properties: Array) -> Floats:
    stresses = strains * properties["shear_modulus"][:, None]
    volumetric = properties["lame"] * (strains[:, 0] + strains[:, 1])
    stresses[:, 0], stresses[:, 1] = 2 * stresses[:, 0] + volumetric, 2 * stresses[:, 1] + volumetric
    return stresses


def deviatoric_stresses(strains: Floats, properties: Array) -> Floats:
    """The part of the elastic stresses that has no mean in the plane."""
    xx, yy, xy = strains.T
    return np.column_stack([xx - yy, yy - xx, xy]) * properties["shear_modulus"][:, None]

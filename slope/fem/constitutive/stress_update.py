"""The stresses of every integration point in plane strain, from its total strain, and their derivatives.

Stresses and strains are ordered xx, yy, xy, zz, with engineering shear strain. The principal stresses are
a ≥ b in the plane and z across it.

References
----------
Simo, J. C. and Taylor, R. L. (1985). Consistent tangent operators for rate-independent elastoplasticity.
Computer Methods in Applied Mechanics and Engineering 48(1), 101-118.
"""

from typing import Any, NamedTuple

import numpy as np

from ...numerics.arrays import Array, Floats
from ...numerics.compiling import inner, kernel
from .mohr_coulomb import CUT_1, CUT_3, ELASTIC, Law, Triple, reduced_law, regime_of, returned


class Response(NamedTuple):
    """Of every point to its strain. What was not asked for has no rows."""

    stresses: Array  # (n, 4)
    regimes: Array  # (n,), as in `mohr_coulomb`
    excess_dilation: Array  # (n,): λ (sin φ − sin ψ), for a plastic shear of 2 λ; 0 in a crack
    tangents: Floats  # (n, 3, 3): the derivatives of the stresses in the plane by the strains
    dilation_tangents: Floats  # (n, 3): those of the excess dilation


def respond(
    strains: Array, properties: Array, factor: Any, davis: bool = False,
    *, tangent: bool = False, dilation: bool = False,
) -> Response:  # fmt: skip
    """Return ``strains`` (n, 3), real or complex, to a yield surface whose strength is divided by ``factor``."""
    n, kind = len(strains), strains.dtype
    response = Response(
        np.empty((n, 4), kind),
        np.empty(n, np.int8),
        np.zeros(n if dilation else 0, kind),
        np.empty((n if tangent else 0, 3, 3)),
        np.zeros((n if dilation and tangent else 0, 3)),
    )
    _respond(strains, properties, kind.type(factor), davis, *response)
    return response


@kernel(allocates=False)
def _respond(
    strains: Array, properties: Array, factor: Any, davis: bool,
    stresses: Array, regimes: Array, dilation: Array, tangents: Floats, dilation_tangents: Floats,
) -> None:  # fmt: skip
    for i in range(len(strains)):
        law, xx, yy = reduced_law(properties[i], factor, davis), strains[i, 0], strains[i, 1]
        # Mohr's circle of the elastic trial stress, in which half = (σxx − σyy) / 2.
        z, half, xy = law.lame * (xx + yy), law.shear * (xx - yy), law.shear * strains[i, 2]
        centre, radius = z + law.shear * (xx + yy), np.sqrt(half * half + xy * xy)
        a, b = centre + radius, centre - radius
        rank = 0 if z.real > a.real else 1 if z.real >= b.real else 2
        s1, s2, s3 = _ordered(rank, a, b, z)
        regime = regimes[i] = regime_of(s1, s2, s3, law)
        new_a, new_b, new_z = new = _returned_in_plane(regime, rank, a, b, z, law)
        # The return keeps the principal axes, and shrinks the circle by this ratio.
        is_isotropic = radius.real <= 1e-14 * abs((a + b).real / 2)
        ratio = 1.0 if regime == ELASTIC else 0.0 if is_isotropic else (new_a - new_b) / (2 * radius)
        centre = (new_a + new_b) / 2
        stresses[i, 0], stresses[i, 1] = centre + ratio * half, centre - ratio * half
        stresses[i, 2], stresses[i, 3] = ratio * xy, new_z
        if len(tangents):
            by_a, by_b = _principal_tangents(regime, rank, law)
            cos, sin = (1.0, 0.0) if is_isotropic else (half.real / radius.real, xy.real / radius.real)
            _fill_tangent(by_a, by_b, cos, sin, ratio.real * law.shear.real, tangents[i])
        if not len(dilation) or regime == ELASTIC or CUT_1 <= regime <= CUT_3:
            continue
        # On every face and edge, normal flow shortens the soil by λ (1 − sin φ).
        tan_psi, plastic = properties[i].tan_psi / factor, _plastic(a, b, z, new, law.lame, law.shear)
        share = (law.sin_phi - tan_psi / np.sqrt(1 + tan_psi * tan_psi)) / (1 - law.sin_phi)
        dilation[i] = share * _shortening(plastic, plastic)
        if len(tangents):
            lame, shear = law.lame.real, law.shear.real
            along_a = _shortening(_plastic(lame + 2 * shear, lame, lame, by_a, lame, shear), plastic)
            along_b = _shortening(_plastic(lame, lame + 2 * shear, lame, by_b, lame, shear), plastic)
            mean = share.real * (along_a + along_b) / 2
            skew = share.real * (along_a - along_b) / ((a - b).real + 1e-300)
            dilation_tangents[i, 0] = mean + skew * half.real
            dilation_tangents[i, 1] = mean - skew * half.real
            dilation_tangents[i, 2] = skew * xy.real


@inner
def _ordered(rank: int, a: Any, b: Any, z: Any) -> Triple:
    """From the largest down, when ``rank`` of the other two are above z."""
    return (z, a, b) if rank == 0 else (a, z, b) if rank == 1 else (a, b, z)


@inner
def _returned_in_plane(regime: int, rank: int, a: Any, b: Any, z: Any, law: Law) -> Triple:
    s1, s2, s3 = _ordered(rank, a, b, z)
    s1, s2, s3 = returned(regime, s1, s2, s3, law)
    return (s2, s3, s1) if rank == 0 else (s1, s3, s2) if rank == 1 else (s1, s2, s3)


@inner
def _principal_tangents(regime: int, rank: int, law: Law) -> tuple[Triple, Triple]:
    """The derivatives of a, b and z by the strain along a, and along b. A law without strength is linear."""
    lame, shear = law.lame.real, law.shear.real
    linear = Law(0.0, law.sin_phi.real, 0.0, lame, shear)
    by_a = _returned_in_plane(regime, rank, lame + 2 * shear, lame, lame, linear)
    return by_a, _returned_in_plane(regime, rank, lame, lame + 2 * shear, lame, linear)


@inner
def _fill_tangent(by_a: Triple, by_b: Triple, cos: float, sin: float, spin: float, tangent: Floats) -> None:
    """``cos`` and ``sin`` are of twice the principal angle; ``spin`` is the stiffness against turning the axes."""
    major, minor = ((1 + cos) / 2, (1 - cos) / 2, sin / 2), ((1 - cos) / 2, (1 + cos) / 2, -sin / 2)
    turn = (-sin, sin, cos)
    for row in range(3):
        along_a = by_a[0] * major[row] + by_a[1] * minor[row]
        along_b = by_b[0] * major[row] + by_b[1] * minor[row]
        for k in range(3):
            tangent[row, k] = along_a * major[k] + along_b * minor[k] + spin * turn[row] * turn[k]


@inner
def _plastic(a: Any, b: Any, z: Any, new: Triple, lame: Any, shear: Any) -> Triple:
    """The principal strains that relieve the trial stresses a, b and z to the ``new`` ones."""
    a, b, z = a - new[0], b - new[1], z - new[2]
    volumetric = lame * (a + b + z) / (3 * lame + 2 * shear)
    return (a - volumetric) / (2 * shear), (b - volumetric) / (2 * shear), (z - volumetric) / (2 * shear)


@inner
def _shortening(strains: Triple, signs: Triple) -> Any:
    """The compression along those principal axes on which ``signs`` is negative."""
    a, b, z = strains
    return -(a * (signs[0].real < 0) + b * (signs[1].real < 0) + z * (signs[2].real < 0))

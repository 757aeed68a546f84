"""Plane-strain Mohr-Coulomb plasticity with a tension cut-off, returned in principal stresses.

Flow is normal to the yield surface; a lower dilation angle acts through the `Compaction`.
Tension is positive. Stresses and strains are ordered xx, yy, xy, zz, with engineering shear strain. Every
kernel also takes complex numbers, so that a complex step gives exact derivatives by any property.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.compiling import kernel
from ...numerics.elements import Array

# The columns of the properties of an integration point.
COHESION, TAN_PHI, TAN_PSI, TENSION, LAME, SHEAR, N_PROPERTIES = range(7)
# The strength of what never yields. It is finite so that arithmetic on it stays finite.
UNLIMITED = 1e100
# Where a stress ends up. From APEX on, the point has opened in tension.
ELASTIC, FACE, UPPER_EDGE, LOWER_EDGE, APEX, CUT_1, CUT_2, CUT_3, CUT_EDGE, CUT_LOW, CUT_HIGH = range(11)

Triple = tuple[Any, Any, Any]
# c cos φ, sin φ, tensile strength, and Lamé's λ and G.
Law = tuple[Any, Any, Any, Any, Any]


def respond(
    strains: Array, properties: Any, factor: Any, davis: bool = False, *, tangent: bool = False
) -> tuple[Any, NDArray[np.int8], Array]:
    """Stresses (n, 4), regimes and, if asked, tangents, with the strength divided by ``factor``."""
    n = len(strains)
    stresses, regimes = np.empty((n, 4), properties.dtype), np.empty(n, np.int8)
    tangents = np.empty((n * tangent, 3, 3))
    update_stresses(strains, properties, properties.dtype.type(factor), davis, stresses, regimes, tangents)
    return stresses, regimes, tangents


@kernel
def reduced_law(properties: Any, point: int, factor: Any, davis: bool) -> Law:
    """A point's law with c, tan φ, tan ψ and the tensile strength divided by ``factor``."""
    share = 1 / factor
    tan_phi, tan_psi = properties[point, TAN_PHI] * share, properties[point, TAN_PSI] * share
    cohesion, secant = properties[point, COHESION] * share, np.sqrt(1 + tan_phi * tan_phi)
    if davis:
        # β = cos ψ cos φ / (1 − sin ψ sin φ), of the reduced angles.
        beta = 1 / (secant * np.sqrt(1 + tan_psi * tan_psi) - tan_phi * tan_psi)
        cohesion, tan_phi = beta * cohesion, beta * tan_phi
        secant = np.sqrt(1 + tan_phi * tan_phi)
    return (
        cohesion / secant,
        tan_phi / secant,
        properties[point, TENSION] * share,
        properties[point, LAME],
        properties[point, SHEAR],
    )


@kernel
def _returned(regime: int, s1: Any, s2: Any, s3: Any, law: Law) -> Triple:
    """Ordered trial stresses returned to the planes of one regime. It is affine in them."""
    k, sin_phi, tension, lame, shear = law
    if regime == ELASTIC:
        return s1, s2, s3
    if regime < APEX:
        swell = 2 * lame * sin_phi
        d1, d2, d3 = swell + 2 * shear * (1 + sin_phi), swell, swell - 2 * shear * (1 - sin_phi)
        if regime == UPPER_EDGE:
            s1 = s2 = (s1 + s2) / 2
            d1 = d2 = (d1 + d2) / 2
        elif regime == LOWER_EDGE:
            s2 = s3 = (s2 + s3) / 2
            d2 = d3 = (d2 + d3) / 2
        flow = ((1 + sin_phi) * s1 - (1 - sin_phi) * s3 - 2 * k) / ((1 + sin_phi) * d1 - (1 - sin_phi) * d3)
        return s1 - flow * d1, s2 - flow * d2, s3 - flow * d3
    if regime == APEX:
        return k / sin_phi, k / sin_phi, k / sin_phi
    if regime == CUT_1:
        relief = lame * (s1 - tension) / (lame + 2 * shear)
        return tension, s2 - relief, s3 - relief
    if regime == CUT_2:
        return tension, tension, s3 - lame * (s1 + s2 - 2 * tension) / (2 * (lame + shear))
    if regime == CUT_3:
        return tension, tension, tension
    crushing = ((1 + sin_phi) * tension - 2 * k) / (1 - sin_phi)
    if regime == CUT_EDGE:
        return tension, s2 - lame * (s1 - tension + s3 - crushing) / (2 * (lame + shear)), crushing
    return tension, crushing if regime == CUT_LOW else tension, crushing


@kernel
def _regime(s1: Any, s2: Any, s3: Any, law: Law) -> Any:
    k, sin_phi, tension = law[:3]
    # A plain integer, because Numba would compile its callees once for each literal.
    regime: Any = np.int64(ELASTIC)
    top = s1
    if ((1 + sin_phi) * s1 - (1 - sin_phi) * s3 - 2 * k).real > 0:
        regime = np.int64(FACE)
        top, middle, bottom = _returned(regime, s1, s2, s3, law)
        if not top.real >= middle.real >= bottom.real:
            regime = LOWER_EDGE if ((1 - sin_phi) * s1 - 2 * s2 + (1 + sin_phi) * s3).real > 0 else UPPER_EDGE
            top, middle, bottom = _returned(regime, s1, s2, s3, law)
            if sin_phi.real > 0 and (top * sin_phi - k).real > 0:
                regime, top = APEX, k / sin_phi
    if top.real <= tension.real:
        return regime
    regime = np.int64(CUT_1)
    while regime < CUT_3 and _returned(regime, s1, s2, s3, law)[1 + regime - CUT_1].real > tension.real:
        regime += 1
    bottom = _returned(regime, s1, s2, s3, law)[2]
    _, middle, crushing = _returned(np.int64(CUT_EDGE), s1, s2, s3, law)
    if bottom.real >= crushing.real:
        return regime
    return CUT_LOW if middle.real < crushing.real else CUT_HIGH if middle.real > tension.real else CUT_EDGE


@kernel
def in_plane(regime: int, place: int, a: Any, b: Any, z: Any, law: Law) -> Triple:
    """The return of in-plane stresses a ≥ b and of z, which stands at ``place`` in their order."""
    s1, s2, s3 = (z, a, b) if place == 0 else (a, z, b) if place == 1 else (a, b, z)
    s1, s2, s3 = _returned(regime, s1, s2, s3, law)
    return (s2, s3, s1) if place == 0 else (s1, s3, s2) if place == 1 else (s1, s2, s3)


@kernel
def trial_stresses(strains: Any, i: int, law: Law) -> tuple[Any, Any, Any, int, Any, Any]:
    """A point's elastic a, b, z and ``place`` (see `in_plane`), and its (xx − yy) / 2 and xy."""
    lame, shear = law[3], law[4]
    swell = lame * (strains[i, 0] + strains[i, 1])
    centre = swell + shear * (strains[i, 0] + strains[i, 1])
    half, xy = shear * (strains[i, 0] - strains[i, 1]), shear * strains[i, 2]
    radius = np.sqrt(half * half + xy * xy)
    a, b = centre + radius, centre - radius
    return a, b, swell, 0 if swell.real > a.real else 1 if swell.real >= b.real else 2, half, xy


@kernel
def update_stresses(
    strains: Any, properties: Any, factor: Any, davis: bool, stresses: Any, regimes: Any, tangents: Any
) -> None:
    """Fill ``stresses`` (n, 4) and ``regimes`` (n,) from elastic trial ``strains`` (n, 3).

    ``tangents`` (n, 3, 3) gets the consistent in-plane tangent, unless it has no rows.
    """
    for i in range(len(strains)):
        law = reduced_law(properties, i, factor, davis)
        a, b, z, place, half, xy = trial_stresses(strains, i, law)
        centre, radius = (a + b) / 2, np.sqrt(half * half + xy * xy)
        s1, s2, s3 = (z, a, b) if place == 0 else (a, z, b) if place == 1 else (a, b, z)
        regime = regimes[i] = _regime(s1, s2, s3, law)
        a, b, z = in_plane(regime, place, a, b, z, law)
        round_ = radius.real <= 1e-14 * abs(centre.real)
        kept = (1.0 if regime == ELASTIC else 0.0) if round_ or regime == ELASTIC else (a - b) / (2 * radius)
        stresses[i, 0], stresses[i, 1] = (a + b) / 2 + kept * half, (a + b) / 2 - kept * half
        stresses[i, 2], stresses[i, 3] = kept * xy, z
        if len(tangents):
            cos, sin = (1.0, 0.0) if round_ else (half.real / radius.real, xy.real / radius.real)
            linear = (0.0, law[1].real, 0.0, law[3].real, law[4].real)
            _fill_tangent(regime, place, cos, sin, kept.real * law[4].real, linear, tangents, i)


@kernel
def _fill_tangent(
    regime: int, place: int, cos: float, sin: float, spin: float, linear: Law, tangents: Any, i: int
) -> None:
    """``cos`` and ``sin`` are of twice the principal angle; ``spin`` resists the turning of the axes."""
    lame, shear = linear[3], linear[4]
    aa, ba, _ = in_plane(regime, place, lame + 2 * shear, lame, lame, linear)
    ab, bb, _ = in_plane(regime, place, lame, lame + 2 * shear, lame, linear)
    major, minor = ((1 + cos) / 2, (1 - cos) / 2, sin / 2), ((1 - cos) / 2, (1 + cos) / 2, -sin / 2)
    turn = (-sin, sin, cos)
    for row in range(3):
        by_a, by_b = aa * major[row] + ba * minor[row], ab * major[row] + bb * minor[row]
        for column in range(3):
            tangents[i, row, column] = (
                by_a * major[column] + by_b * minor[column] + spin * turn[row] * turn[column]
            )

"""Mohr-Coulomb with a tension cut-off: the return of principal stresses s1 ≥ s2 ≥ s3 to the yield surface.

Flow is normal to the surface; a lower dilation angle acts through `NonlocalDilatancy`. Tension is positive.
Every function also takes complex numbers, so that a complex step gives exact derivatives by any property.

References
----------
Clausen, J., Damkilde, L. and Andersen, L. (2006). Efficient return algorithms for associated plasticity with
multiple yield planes. International Journal for Numerical Methods in Engineering 66(6), 1036-1059.

Davis, E. H. (1968). Theories of plasticity and the failure of soil masses. In I. K. Lee (ed.), Soil Mechanics:
Selected Topics, 341-380. Butterworths.

Tschuchnigg, F., Schweiger, H. F. and Sloan, S. W. (2015). Slope stability analysis by means of finite element
limit analysis and finite element strength reduction techniques. Part I. Computers and Geotechnics 70, 169-177.
They apply Davis's rule to the reduced angles, as is done here.
"""

from typing import Any, NamedTuple

import numpy as np

from ...numerics.compiling import inner

# The regimes, or where a stress ends up. On the upper edge s1 = s2, and on the lower s2 = s3. From APEX on, the
# point has opened in tension. CUT_n has n stresses at the cut-off. CUT_EDGE is the line where the cut-off meets
# the face, and CUT_LOW and CUT_HIGH are its two ends.
ELASTIC, FACE, UPPER_EDGE, LOWER_EDGE, APEX, CUT_1, CUT_2, CUT_3, CUT_EDGE, CUT_LOW, CUT_HIGH = range(11)

Triple = tuple[Any, Any, Any]


class Law(NamedTuple):
    """Of one point. It yields where (1 + sin φ) s1 − (1 − sin φ) s3 = 2 k, or where s1 reaches ``tension``."""

    k: Any  # c cos φ
    sin_phi: Any
    tension: Any
    lame: Any
    shear: Any


@inner
def davis_share(tan_phi: Any, tan_psi: Any) -> Any:
    """β = cos ψ cos φ / (1 − sin ψ sin φ), by which Davis multiplies c and tan φ to allow for ψ < φ."""
    return 1 / (np.sqrt(1 + tan_phi * tan_phi) * np.sqrt(1 + tan_psi * tan_psi) - tan_phi * tan_psi)


@inner
def reduced_law(point: Any, factor: Any, davis: bool) -> Law:
    """The law of a record of properties, with c, tan φ, tan ψ and the tensile strength divided by ``factor``."""
    share = 1 / factor
    cohesion, tan_phi, tan_psi = point.cohesion * share, point.tan_phi * share, point.tan_psi * share
    if davis:
        beta = davis_share(tan_phi, tan_psi)
        cohesion, tan_phi = beta * cohesion, beta * tan_phi
    secant, tension = np.sqrt(1 + tan_phi * tan_phi), point.tensile_strength * share
    return Law(cohesion / secant, tan_phi / secant, tension, point.lame, point.shear_modulus)


@inner
def returned(regime: int, s1: Any, s2: Any, s3: Any, law: Law) -> Triple:
    """Trial stresses, returned to the planes of one regime. The result is affine in them."""
    k, sin_phi, tension, lame, shear = law
    if regime == ELASTIC:
        return s1, s2, s3
    if regime < APEX:
        # The stresses that a unit of plastic flow relieves.
        d2 = 2 * lame * sin_phi
        d1, d3 = d2 + 2 * shear * (1 + sin_phi), d2 - 2 * shear * (1 - sin_phi)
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
    # The s3 at which a point fails in shear while s1 is at the cut-off.
    corner = ((1 + sin_phi) * tension - 2 * k) / (1 - sin_phi)
    if regime == CUT_EDGE:
        return tension, s2 - lame * (s1 - tension + s3 - corner) / (2 * (lame + shear)), corner
    return tension, corner if regime == CUT_LOW else tension, corner


@inner
def regime_of(s1: Any, s2: Any, s3: Any, law: Law) -> int:
    """Try the returns in turn, until one keeps the stresses in order and inside every other plane."""
    k, sin_phi, tension, _, _ = law
    regime, major = ELASTIC, s1
    if ((1 + sin_phi) * s1 - (1 - sin_phi) * s3 - 2 * k).real > 0:
        regime = FACE
        major, middle, minor = returned(regime, s1, s2, s3, law)
        if not major.real >= middle.real >= minor.real:
            regime = LOWER_EDGE if ((1 - sin_phi) * s1 - 2 * s2 + (1 + sin_phi) * s3).real > 0 else UPPER_EDGE
            major = returned(regime, s1, s2, s3, law)[0]
            if sin_phi.real > 0 and (major * sin_phi - k).real > 0:
                regime, major = APEX, k / sin_phi
    if major.real <= tension.real:
        return regime
    regime = CUT_1
    while regime < CUT_3 and returned(regime, s1, s2, s3, law)[1 + regime - CUT_1].real > tension.real:
        regime += 1
    _, middle, corner = returned(CUT_EDGE, s1, s2, s3, law)
    if returned(regime, s1, s2, s3, law)[2].real >= corner.real:
        return regime
    return CUT_LOW if middle.real < corner.real else CUT_HIGH if middle.real > tension.real else CUT_EDGE

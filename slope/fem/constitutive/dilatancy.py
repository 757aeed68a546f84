"""How much more a point dilates under normal flow than its dilation angle allows."""

from typing import Any

import numpy as np

from ...numerics.compiling import kernel
from ...numerics.elements import Array
from .mohr_coulomb import (
    CUT_1,
    CUT_3,
    ELASTIC,
    TAN_PHI,
    TAN_PSI,
    Law,
    Triple,
    in_plane,
    reduced_law,
    trial_stresses,
)


def needs_compaction(properties: Array, davis: bool) -> bool:
    """Whether any point's flow is non-associated. Davis's never is."""
    return not davis and bool((properties[:, TAN_PSI] < properties[:, TAN_PHI]).any())


def surplus_dilation(
    strains: Array, properties: Any, factor: Any, regimes: Any, *, tangent: bool = False
) -> tuple[Any, Array]:
    """λ (sin φ − sin ψ) at each point, for the plastic shear 2 λ; and, if asked, its derivatives (n, 3).

    Cracks open freely, and add nothing. It takes complex numbers, as the return does.
    """
    surplus, slopes = np.zeros(len(strains), properties.dtype), np.zeros((len(strains) * tangent, 3))
    _fill(strains, properties, properties.dtype.type(factor), regimes, surplus, slopes)
    return surplus, slopes


@kernel
def _plastic_strains(regime: int, place: int, a: Any, b: Any, z: Any, law: Law) -> Triple:
    lame, shear = law[3], law[4]
    kept_a, kept_b, kept_z = in_plane(regime, place, a, b, z, law)
    a, b, z = a - kept_a, b - kept_b, z - kept_z
    swell = lame * (a + b + z) / (3 * lame + 2 * shear)
    return (a - swell) / (2 * shear), (b - swell) / (2 * shear), (z - swell) / (2 * shear)


@kernel
def _shortening(strains: Triple, signs: Triple) -> Any:
    return -(
        strains[0] * (signs[0].real < 0) + strains[1] * (signs[1].real < 0) + strains[2] * (signs[2].real < 0)
    )


@kernel
def _fill(strains: Any, properties: Any, factor: Any, regimes: Any, surplus: Any, slopes: Array) -> None:
    for i in range(len(strains)):
        regime = np.int64(regimes[i])
        if regime == ELASTIC or CUT_1 <= regime <= CUT_3:
            continue
        law, tan_psi = reduced_law(properties, i, factor, False), properties[i, TAN_PSI] / factor
        a, b, z, place, half, xy = trial_stresses(strains, i, law)
        plastic = _plastic_strains(regime, place, a, b, z, law)
        # On every face and edge, normal flow shortens by λ (1 − sin φ).
        share = (law[1] - tan_psi / np.sqrt(1 + tan_psi * tan_psi)) / (1 - law[1])
        surplus[i] = share * _shortening(plastic, plastic)
        if len(slopes):
            lame, shear = law[3].real, law[4].real
            linear = (0.0, law[1].real, 0.0, lame, shear)
            by_a = _shortening(_plastic_strains(regime, place, lame + 2 * shear, lame, lame, linear), plastic)
            by_b = _shortening(_plastic_strains(regime, place, lame, lame + 2 * shear, lame, linear), plastic)
            mean, skew = share.real * (by_a + by_b) / 2, share.real * (by_a - by_b) / ((a - b).real + 1e-300)
            slopes[i, 0], slopes[i, 1] = mean + skew * half.real, mean - skew * half.real
            slopes[i, 2] = skew * xy.real

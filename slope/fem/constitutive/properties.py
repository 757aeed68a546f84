"""The strength and stiffness of each integration point, as named records."""

import numpy as np

from ...numerics.arrays import Array, Floats

STRENGTHS = ("cohesion", "tan_phi", "tan_psi", "tensile_strength")
FIELDS = (*STRENGTHS, "lame", "shear_modulus")
# The strength of what never yields. It is finite so that arithmetic on it stays finite.
UNLIMITED = 1e100


def as_records(table: Array) -> Array:
    """Records from a real or complex table with one column for each of the `FIELDS`."""
    return np.ascontiguousarray(table).view([(name, table.dtype) for name in FIELDS])[:, 0]


def as_table(properties: Array) -> Floats:
    """The reverse, for arithmetic on all fields at once."""
    return properties.view(float).reshape(-1, len(FIELDS))


def is_non_associated(properties: Array, davis: bool) -> bool:
    """Whether any point flows at a dilation angle below its friction angle. Davis's flow never does."""
    return not davis and bool((properties["tan_psi"] < properties["tan_phi"]).any())


def with_stable_poisson_ratio(properties: Array) -> Array:
    """Raise ν to 0.45 where ψ is less than φ. This rule is our own.

    With sin φ < 1 − 2ν, weakened soil yields under level ground, far from the failure. Non-associated flow
    is unstable there, and no iteration converges. Raising ν keeps that soil elastic.
    """
    raised, tan_phi = properties.copy(), properties["tan_phi"]
    # The rise is complete once tan ψ is a quarter below tan φ, and smooth, so that the factor has a gradient.
    gap = np.clip((tan_phi - properties["tan_psi"]) / (tan_phi / 4 + 0.005), 0, 1)
    # Lamé's λ is 9 G at ν = 0.45.
    shortfall = np.maximum(9 * properties["shear_modulus"] - properties["lame"], 0)
    raised["lame"] += gap * gap * (3 - 2 * gap) * shortfall
    return raised

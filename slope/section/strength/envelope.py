"""The base of strength laws."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from ..kinds import Kind

Array = NDArray[np.float64]

# Chords between stresses 15% apart lie below a square root by 0.06% at most, and below flatter curves by less.
# A few longer ones go on to the stresses under a point force.
_COMPRESSION = np.r_[1.15 ** np.arange(-65.0, 7), 2.3 * 1.6 ** np.arange(1, 9)]
_TENSION = -_COMPRESSION[71::-6]


def knots_from(tip: Any, greatest_stress: float) -> Array:
    """For a curve that has no strength below the stress ``tip``, and bends most sharply there."""
    return tip + (greatest_stress + np.abs(tip)) * np.r_[-1, 0, _COMPRESSION]


@dataclass(frozen=True)
class Envelope(Kind):
    """Base of the strength laws that a `Material` can have in place of Mohr-Coulomb's.

    A law is a frozen dataclass of `bounded` numbers, each of which can be random, with a ``kind`` and a
    `shear_strength`. For a block of samples its varying numbers are columns of shape (n_rows, 1), so plain NumPy
    serves. The solver reads the law as a table, straight between `knots`. The factor of safety divides the shear
    strength, not the law's parameters.

    Attributes
    ----------
    depends_on : {"normal_stress", "vertical_stress", "base_angle"}
        What the table is entered with: the effective normal stress on a slice's base, which is iterated; the
        effective vertical stress there; or the base's angle in degrees, anticlockwise from +x.
    uses_material : bool
        Whether `table` reads the material's own c and φ, which otherwise do not count.
    """

    depends_on: ClassVar[Literal["normal_stress", "vertical_stress", "base_angle"]] = "normal_stress"
    uses_material: ClassVar[bool] = False

    def shear_strength(self, stress: Array) -> Array:
        """At effective stresses of the sort that ``depends_on`` names; compression is positive."""
        raise NotImplementedError(f"{type(self).__name__} must define shear_strength or table.")

    def knots(self, greatest_stress: float) -> Array:
        """Where the law is tabulated, in rising order. ``greatest_stress`` is about the section's greatest."""
        return greatest_stress * np.r_[_TENSION, 0, _COMPRESSION]

    def table(self, knots: Array, material: Any) -> tuple[Any, Any]:
        """c and tan φ at the knots. A law of the base's angle defines this in place of `shear_strength`."""
        return self.shear_strength(knots), 0.0

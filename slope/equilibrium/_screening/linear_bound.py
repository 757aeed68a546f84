"""A lower bound on every surface's resistance that costs one short dot product a surface. It is our own.

A surface beats a factor F only if  Σ (c/F cohesion_arm + t friction_arm) / m(t) < drive,  with t = tan φ / F and
m = m_cos + t m_sin. 1/m is convex in t, so its tangent at a nearby knot lies below it. With that tangent the sum over
slices can be done once: what is left is linear in c, in t and t², and in the weights, loads, kh and ru. A base on an
envelope counts as having no strength. The bound is exact algebra, so it never hides the critical surface.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.compiling import inner, kernel
from .._methods import Method
from .._slicing.records import Array, Records, Sliced, record
from .._slicing.terrain import Terrain
from .._statics.forces import set_loads
from .._statics.samples import Samples, sample_at
from .._statics.simplified import set_arms

# The knots of a material, as multiples of its t in the base case. A tangent serves up to twice its knot.
KNOTS = np.array([0.3, 0.55, 0.75, 0.95, 1.2, 1.55, 2.3, 5.0])
_BETWEEN_KNOTS = np.sqrt(KNOTS[1:] * KNOTS[:-1])
# Terms are added this many at a time, since the time goes in reading and writing the sums.
BATCH = 4

# A term is a material's c / F, cohesion gradient / F or t, or else minus one for the drive. It is multiplied by
# t to a power, and by the columns ``load`` and ``ratio`` of X unless they are NO_COLUMN.
TERM = record(integers="kind material power load ratio")
COHESION, GRADIENT, FRICTION, DRIVE = range(4)
NO_COLUMN = -1


class Table(NamedTuple):
    terms: Records  # a multiple of BATCH
    weights: NDArray[np.float32]  # (n_terms, n_knots, n_surfaces)
    usual_t: Array  # of each material


NO_TABLE = Table(np.empty(0, TERM), np.empty((0, len(KNOTS), 0), np.float32), np.empty(0))


@inner
def _coefficient(table: Table, index: int, sample: Samples, factor: float) -> tuple[np.float32, int]:
    """A term's multiplier and knot. The multiplier is NaN where t is too far beyond the last knot."""
    term, size, knot = table.terms[index], -1.0, 0
    if term.kind != DRIVE:
        material, usual = sample.materials[term.material], table.usual_t[term.material]
        t = material.tan_phi / factor
        while knot < len(_BETWEEN_KNOTS) and t > _BETWEEN_KNOTS[knot] * usual:
            knot += 1
        cohesion = material.cohesion if term.kind == COHESION else material.cohesion_gradient
        size = (t if term.kind == FRICTION else cohesion / factor) * (t if term.power else 1.0)
        size = size if t <= 2 * KNOTS[-1] * usual else np.nan
    size *= 1.0 if term.load == NO_COLUMN else sample.features[term.load]
    size *= 1.0 if term.ratio == NO_COLUMN else sample.features[term.ratio]
    return np.float32(size), knot


@inner(fastmath={"contract", "reassoc"})
def set_margins(table: Table, sample: Samples, factor: float, out: NDArray[np.float32]) -> bool:
    """Fill ``out`` with numbers that are negative for every surface that may beat ``factor``; False if that fails."""
    for surface in range(len(out)):
        out[surface] = 0
    for first in range(0, len(table.terms), BATCH):
        (a, knot_a), (b, knot_b) = (
            _coefficient(table, first, sample, factor),
            _coefficient(table, first + 1, sample, factor),
        )
        (c, knot_c), (d, knot_d) = (
            _coefficient(table, first + 2, sample, factor),
            _coefficient(table, first + 3, sample, factor),
        )
        if not math.isfinite(a + b + c + d):
            return False
        of_a, of_b = table.weights[first, knot_a], table.weights[first + 1, knot_b]
        of_c, of_d = table.weights[first + 2, knot_c], table.weights[first + 3, knot_d]
        for i in range(len(out)):
            out[i] += a * of_a[i] + b * of_b[i] + c * of_c[i] + d * of_d[i]
    return True


@inner(fastmath={"contract", "reassoc"})
def _add_tangents(on: Any, arms: tuple[float, float, float], usual_t: float, totals: Array) -> None:
    cos, sin = on.m_cos, on.m_sin
    for knot in range(len(KNOTS)):
        # At least cos/2, so that the tangent stays positive and a negative arm cannot raise the bound.
        inverse = 1 / max(cos + KNOTS[knot] * usual_t * sin, cos / 2)
        constant, slope = inverse * (2 - cos * inverse), -sin * inverse * inverse
        for kind in range(len(arms)):
            totals[knot, kind, 0] += arms[kind] * constant
            totals[knot, kind, 1] += arms[kind] * slope


@kernel(allocates=False, fastmath={"contract", "reassoc"})
def sum_over_slices(
    terrain: Terrain,
    sliced: Sliced,
    samples: Samples,
    method: Method,
    forces: Records,
    usual_t: Array,
    sums: Array,
    drives: Array,
) -> None:
    """Each surface's drive, and unless it is empty sums[surface, material, knot, kind, power], at the first sample."""
    sample = sample_at(samples, 0)
    for index in range(len(sliced.surfaces)):
        surface = sliced.surfaces[index]
        slices = sliced.slices[surface.first : surface.end]
        set_loads(terrain, slices, sample, True, forces)
        drives[index] = set_arms(slices, surface, method, forces)
        by_cohesion = by_gradient = by_friction = 0.0
        for i in range(len(slices) if len(sums) else 0):
            base, on, after = slices[i], forces[i], slices[min(i + 1, len(slices) - 1)]
            by_cohesion, by_friction = by_cohesion + on.cohesion_arm, by_friction + on.friction_arm
            by_gradient += on.cohesion_arm * base.depth
            # Under surveyed ground, many slices in a row share one chord and one material, and so their tangents.
            if i == len(slices) - 1 or after.sin != base.sin or after.material != base.material:
                _add_tangents(
                    on,
                    (by_cohesion, by_gradient, by_friction),
                    usual_t[base.material],
                    sums[index, base.material],
                )
                by_cohesion = by_gradient = by_friction = 0.0

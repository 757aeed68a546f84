"""A lower bound on every surface's resistance that costs one short dot product a surface. It is our own.

A surface beats a factor F only if  Σ (c/F cohesion_arm + t friction_arm) / m(t) < drive,  with t = tan φ / F and
m = m_cos + t m_sin. 1/m is convex in t, so its tangent at a nearby knot lies below it. With that tangent the sum over
slices can be done once: what is left is linear in c, in t and t², and in the weights, loads, kh and ru. A base on an
envelope counts as having no strength. The bound is exact algebra, so it never hides the critical surface.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.compiling import inner, kernel
from .._methods import Method
from .._slicing.records import Array, Records, Sliced, record
from .._slicing.terrain import Terrain
from .._statics.forces import set_loads
from .._statics.samples import Samples, sample_at
from .._statics.simplified import set_arms

KNOT_RATIO = 1.7
KNOTS = 0.17 * KNOT_RATIO ** np.arange(6)

# A term is a material's c / F, cohesion gradient / F or t, or else minus one for the drive. It is multiplied by
# t to a power, and by the columns ``load`` and ``ratio`` of X unless they are NO_COLUMN.
TERM = record(integers="kind material power load ratio")
COHESION, GRADIENT, FRICTION, DRIVE = range(4)
NO_COLUMN = -1


class Table(NamedTuple):
    terms: Records
    weights: NDArray[np.float32]  # (n_terms, n_knots, n_surfaces)


NO_TABLE = Table(np.empty(0, TERM), np.empty((0, len(KNOTS), 0), np.float32))


@inner(fastmath={"contract", "reassoc"})
def set_margins(table: Table, sample: Samples, factor: float, out: NDArray[np.float32]) -> bool:
    """Fill ``out`` with numbers that are negative for every surface that may beat ``factor``.

    Returns False where the bound does not hold: t is too far beyond the last knot.
    """
    for surface in range(len(out)):
        out[surface] = 0
    for index in range(len(table.terms)):
        term, size, knot = table.terms[index], -1.0, 0
        if term.kind != DRIVE:
            material = sample.materials[term.material]
            t = material.tan_phi / factor
            if not t <= 2 * KNOTS[-1]:
                return False
            while knot < len(KNOTS) - 1 and t * t > KNOT_RATIO * KNOTS[knot] * KNOTS[knot]:
                knot += 1
            cohesion = material.cohesion if term.kind == COHESION else material.cohesion_gradient
            size = (t if term.kind == FRICTION else cohesion / factor) * (t if term.power else 1.0)
        size *= 1.0 if term.load == NO_COLUMN else sample.features[term.load]
        size *= 1.0 if term.ratio == NO_COLUMN else sample.features[term.ratio]
        single, weights = np.float32(size), table.weights[index, knot]
        for surface in range(len(out) if size else 0):
            out[surface] += single * weights[surface]
    return True


@kernel(allocates=False, fastmath={"contract", "reassoc"})
def sum_over_slices(
    terrain: Terrain,
    sliced: Sliced,
    samples: Samples,
    method: Method,
    forces: Records,
    sums: Array,
    drives: Array,
) -> None:
    """Each surface's drive, and unless it is empty sums[surface, material, kind, power, knot], at the first sample."""
    sample = sample_at(samples, 0)
    for index in range(len(sliced.surfaces)):
        surface = sliced.surfaces[index]
        slices = sliced.slices[surface.first : surface.end]
        set_loads(terrain, slices, sample, True, forces)
        drives[index] = set_arms(slices, surface, method, forces)
        for i in range(len(slices) if len(sums) else 0):
            on, totals = forces[i], sums[index, slices[i].material]
            arms = on.cohesion_arm, on.cohesion_arm * slices[i].depth, on.friction_arm
            for knot in range(len(KNOTS)):
                # At least cos/2, so that the tangent stays positive and a negative arm cannot raise the bound.
                inverse = 1 / max(on.m_cos + KNOTS[knot] * on.m_sin, on.m_cos / 2)
                for kind in range(3):
                    totals[kind, 0, knot] += arms[kind] * inverse * (2 - on.m_cos * inverse)
                    totals[kind, 1, knot] -= arms[kind] * on.m_sin * inverse * inverse

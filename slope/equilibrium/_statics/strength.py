"""The c and tan φ of each slice's base: Mohr-Coulomb's own, or those of the piece of an envelope that it is on."""

import math
from typing import Any

from ...numerics.compiling import inner
from .._slicing.records import Records
from .._slicing.terrain import NORMAL_STRESS, VERTICAL_STRESS, Terrain
from .samples import Samples

# The bases' strengths have converged when they are this near their envelopes, as a share of their sum.
TOLERANCE = 1e-6


@inner
def set_strengths(terrain: Terrain, slices: Records, sample: Samples, forces: Records) -> bool:
    """Fill in c and tan φ, once the loads are set. Returns whether any depends on its base's normal stress."""
    is_curved = False
    for i in range(len(slices)):
        base, on = slices[i], forces[i]
        material, values = terrain.materials[base.material], sample.materials[base.material]
        cohesion = (
            values.cohesion
            if material.cohesion_field < 0
            else sample.cells[material.cohesion_field + base.cell]
        )
        on.cohesion = cohesion + values.cohesion_gradient * base.depth
        on.tan_phi = (
            values.tan_phi
            if material.friction_field < 0
            else sample.cells[material.friction_field + base.cell]
        )
        if material.depends_on >= 0:
            is_curved |= material.depends_on == NORMAL_STRESS
            _set_from_envelope(
                material.depends_on, sample.knots[material.first_knot : material.end_knot], base, on
            )
    return is_curved


@inner
def _set_from_envelope(depends_on: int, knots: Records, base: Any, on: Any) -> None:
    at = (on.vertical - on.uplift) / base.width
    if depends_on == NORMAL_STRESS:
        # The ordinary method's normal stress is the first guess.
        on.cohesion, on.tan_phi = _chord(knots, at * base.cos * base.cos)
        return
    if depends_on != VERTICAL_STRESS:
        at = -math.copysign(1.0, base.x) * math.degrees(math.asin(base.sin))
    piece = _piece(knots, at)
    low, high = knots[piece], knots[piece + 1]
    share = (at - low.at) / (high.at - low.at)
    on.cohesion = low.cohesion + share * (high.cohesion - low.cohesion)
    on.tan_phi = low.tan_phi + share * (high.tan_phi - low.tan_phi)


@inner
def _piece(knots: Records, at: float) -> int:
    """The first knot of the piece that holds ``at``; the end pieces go on for ever."""
    low, high = 0, len(knots) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[middle].at <= at else (low, middle)
    return low


@inner
def _chord(knots: Records, stress: float) -> tuple[float, float]:
    piece = _piece(knots, stress)
    low, high = knots[piece], knots[piece + 1]
    tan_phi = (high.cohesion - low.cohesion) / (high.at - low.at)
    return low.cohesion - tan_phi * low.at, tan_phi


@inner
def follow_envelopes(
    terrain: Terrain, slices: Records, sample: Samples, damping: float, forces: Records
) -> bool:
    """Move c and tan φ toward the envelope at each base's normal force. Returns whether they were there already."""
    misfit = total = 0.0
    for i in range(len(slices)):
        base, on, material = slices[i], forces[i], terrain.materials[slices[i].material]
        length = base.width / base.cos
        assumed = on.cohesion * length + on.tan_phi * on.normal
        total += abs(assumed)
        if material.depends_on == NORMAL_STRESS:
            cohesion, tan_phi = _chord(
                sample.knots[material.first_knot : material.end_knot], on.normal / length
            )
            misfit += abs(cohesion * length + tan_phi * on.normal - assumed)
            on.cohesion += damping * (cohesion - on.cohesion)
            on.tan_phi += damping * (tan_phi - on.tan_phi)
    return misfit <= TOLERANCE * total

"""The factor of safety of one sliced surface, and whether to doubt it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...numerics.compiling import either, inner, kernel
from .._methods import NO_SOLUTION, NOT_DRIVEN, SMALL_M_ALPHA, SOLVED, STRENGTH_NOT_CONVERGED, Method
from .._slicing.records import Records, Sliced, record
from .._slicing.terrain import Terrain
from .drawdown import consolidate, let_drain, use_undrained
from .forces import set_loads
from .nonlinear import Mass, follow_rigorous, mobilise, nonlinear_factor
from .rigorous import residuals, rigorous_factor
from .samples import Samples, sample_at
from .simplified import drop_tension, janbu_correction, resistance, set_arms, simplified_factor
from .strength import set_envelopes, set_strengths
from .supports import add_supports

# Below this, normal forces mislead: Whitman and Bailey (1967), Use of computers for slope stability analysis.
LEAST_M_ALPHA = 0.2
# Our own rule: with λ < 0, a circle's root below this share of Bishop's factor is held up by interslice tension.
LEAST_RATIO_IN_TENSION = 0.97
# Rounding leaves a balanced mass with this trace of drive, and a mass without strength with this trace of a factor.
TRACE = 1e-9


class Solution(NamedTuple):
    factor: float
    status: int
    simplified: float  # the simplified method's factor, from which a rigorous one starts
    lambda_: float


SOLUTION = record("factor simplified lambda_", "status")


@inner(inline="always")
def solve(
    terrain: Terrain,
    surface: Any,
    slices: Records,
    sample: Samples,
    method: Method,
    ceiling: float,
    room: Records,
) -> Solution:
    """Leaves the slices' forces in ``room``.

    A surface whose simplified factor is above ``ceiling`` is dismissed after one pass, with an infinite factor.
    """
    return _solve_any(sample.plug_ins, terrain, surface, slices, sample, method, ceiling, room, False)


@inner
def _solve_in_stages(
    plug_ins: bool | None,
    terrain: Terrain,
    surface: Any,
    slices: Records,
    sample: Samples,
    method: Method,
    ceiling: float,
    room: Records,
    is_undrained: bool,
) -> Solution:
    """The three stages of a rapid drawdown, if the section has one."""
    if not sample.actions.has_stages:
        return _solve(plug_ins, terrain, surface, slices, sample, method, ceiling, room, False)
    features, actions, materials, loads, knots, cells, water, stations, _ = sample
    before = Samples(
        features, actions, materials, loads, knots, cells, water[len(water) // 2 :], stations, plug_ins
    )
    forces, first = (
        room[: len(slices)],
        _solve(plug_ins, terrain, surface, slices, before, method, np.inf, room, False),
    )
    # A mass that slides before the water falls has no stresses to consolidate under.
    if first.factor < 1:
        return first
    factor = min(first.factor, 1 / TRACE)
    set_normal_forces(
        slices, method, Solution(factor, SOLVED, min(first.simplified, 1 / TRACE), first.lambda_), forces
    )
    consolidate(slices, materials, factor, forces)
    second = _solve(plug_ins, terrain, surface, slices, sample, method, np.inf, room, True)
    if not 0 < second.factor < np.inf:
        return second
    set_normal_forces(slices, method, second, forces)
    if not let_drain(slices, forces):
        return second
    third = _solve(plug_ins, terrain, surface, slices, sample, method, np.inf, room, True)
    if third.factor <= second.factor:
        return third
    return Solution(second.factor, second.status, min(second.simplified, third.simplified), third.lambda_)


@inner
def _solve(
    plug_ins: bool | None,
    terrain: Terrain,
    surface: Any,
    slices: Records,
    sample: Samples,
    method: Method,
    ceiling: float,
    room: Records,
    is_undrained: bool,
) -> Solution:
    # Numba drops a branch on ``plug_ins`` only if that is an argument.
    forces, middle, is_curved, has_passive = room[: len(slices)], len(slices) // 2, False, False
    set_loads(terrain, slices, sample, False, forces)
    set_strengths(terrain, slices, sample, forces)
    if plug_ins is not None:
        is_curved = set_envelopes(terrain, slices, sample, forces)
        if is_undrained:
            use_undrained(forces)
        has_passive = add_supports(terrain.supports, sample.stations, terrain.tolerance, slices, forces)
    drive = set_arms(slices, surface, method, forces)
    if drive <= TRACE * abs(forces[middle].vertical) * (
        surface.yc - slices[middle].y if surface.is_circle else 1.0
    ):
        return Solution(np.inf, NOT_DRIVEN, np.inf, 0.0)
    drop_tension(method, forces)
    # A searched polyline's rigorous factor is never below its simplified one, but a given polyline's may be.
    ceiling = np.inf if method.is_rigorous and surface.is_given and not surface.is_circle else ceiling
    mass = Mass(surface, slices, forces, sample.knots, method, drive, is_curved, has_passive)
    # A support can take friction away from a base, and Newton's method is safe only if none is negative.
    if plug_ins is not None and (is_curved or len(terrain.supports)):
        simplified = nonlinear_factor(mass, ceiling)
    elif ceiling < np.inf and resistance(forces, ceiling)[0] > drive:
        simplified = np.inf
    else:
        simplified = simplified_factor(forces, drive)
    if simplified == np.inf:
        return Solution(np.inf, SOLVED, np.inf, 0.0)
    if not simplified >= TRACE:
        return Solution(0.0, STRENGTH_NOT_CONVERGED if math.isnan(simplified) else SOLVED, 0.0, 0.0)
    factor = simplified
    if method.is_corrected or (method.is_rigorous and not surface.is_circle):
        factor *= janbu_correction(slices, forces)
    rigorous, lambda_, function = factor, 0.0, method.interslice_function
    if method.is_rigorous:
        rigorous, lambda_ = _with_interslice_shear(function, plug_ins, mass, factor, simplified)
    if math.isnan(rigorous):
        return Solution(factor, NO_SOLUTION, simplified, 0.0)
    is_small = not method.is_ordinary and _has_small_m_alpha(
        slices, forces, rigorous if lambda_ else simplified, lambda_
    )
    return Solution(rigorous, SMALL_M_ALPHA if is_small else SOLVED, simplified, lambda_)


_solve_any = either(_solve, _solve_in_stages)


@inner
def _with_interslice_shear(
    function: int | None, plug_ins: bool | None, mass: Mass, start: float, simplified: float
) -> tuple[float, float]:
    # Numba drops the rest of this function when ``function`` is None, and with it the rigorous methods.
    if function is None:
        return start, 0.0
    surface, slices, forces = mass.surface, mass.slices, mass.forces
    factor, lambda_ = rigorous_factor(slices, forces, function, start)
    if plug_ins is not None and (mass.is_curved or mass.has_passive):
        factor, lambda_ = follow_rigorous(mass, function, simplified, factor, lambda_)
    if surface.is_circle and lambda_ < 0 and factor < LEAST_RATIO_IN_TENSION * simplified:
        factor = np.nan
    # On a concave surface only tension between slices brings a root below Janbu's, and a search would
    # hunt such roots down. Holding the factor at λ = 0 keeps it continuous.
    is_held = not (surface.is_circle or surface.is_given) and factor < simplified
    if plug_ins is not None and (is_held or math.isnan(factor)):
        mobilise(mass, 1 / simplified, 0.0)
    if is_held:
        residuals(slices, forces, simplified, 0.0)
        return simplified, 0.0
    return factor, lambda_


@inner
def _has_small_m_alpha(slices: Records, forces: Records, factor: float, lambda_: float) -> bool:
    """mα = cos(α − θ) + sin(α − θ) tan φ / F, where the base rises against the interslice force at θ."""
    for i in range(len(slices)):
        base, tan_theta = slices[i], lambda_ * forces[i].shape if lambda_ else 0.0
        sin, cos = base.sin - tan_theta * base.cos, base.cos + tan_theta * base.sin
        if sin < 0 and factor * cos + sin * forces[i].tan_phi < LEAST_M_ALPHA * factor * math.sqrt(
            1 + tan_theta * tan_theta
        ):
            return True
    return False


@inner
def set_normal_forces(slices: Records, method: Method, found: Solution, forces: Records) -> None:
    """The effective normal force on each base, from the slice's vertical equilibrium."""
    factor, shear_before = found.factor if found.lambda_ else found.simplified, 0.0
    for i in range(len(slices)):
        base, on = slices[i], forces[i]
        shear = found.lambda_ * on.shape * on.thrust if found.lambda_ else 0.0
        pressing, shear_before = on.vertical - on.uplift - (shear - shear_before), shear
        if method.is_ordinary:
            on.normal = max(on.friction_arm / on.cohesion_arm * base.width / base.cos, 0.0)
        else:
            by_cohesion = on.cohesion * base.width * base.sin / base.cos
            on.normal = (pressing * factor - by_cohesion) / (factor * base.cos + on.tan_phi * base.sin)


@kernel(allocates=False)
def solve_all(
    terrain: Terrain, sliced: Sliced, samples: Samples, method: Method, forces: Records, out: Records
) -> None:
    """Solve every surface in full under the first sample. ``forces`` keeps those of the last surface."""
    sample = sample_at(samples, 0)
    for index in range(len(sliced.surfaces)):
        surface, result = sliced.surfaces[index], out[index]
        slices = sliced.slices[surface.first : surface.end]
        found = solve(terrain, surface, slices, sample, method, np.inf, forces)
        result.factor, result.status, result.simplified, result.lambda_ = found
        if index == len(out) - 1:
            set_normal_forces(slices, method, found, forces)

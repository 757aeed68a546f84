"""The weights, water forces and surface loads of slices under one sample."""

from typing import Any

from ...numerics.compiling import inner
from .._slicing.cutting import base_end
from .._slicing.records import Records
from .._slicing.terrain import Terrain, elevation
from .samples import Samples


@inner
def set_loads(terrain: Terrain, slices: Records, sample: Samples, linear: bool, forces: Records) -> None:
    """Fill in the loads and pore pressures of ``forces``.

    Pore pressure is the larger of the water table's and ru's, and never lifts more than a slice weighs. With
    ``linear`` it is their sum, unlimited: an upper bound that is linear in the weights, for the screen.
    """
    water_weight, rise, kh = sample.actions.water_unit_weight, sample.actions.water_rise, sample.actions.kh
    is_wet = False
    for i in range(len(slices)):
        base, on = slices[i], forces[i]
        strip = terrain.strips[base.strip]
        water, ground = elevation(strip.water, strip, base.x) + rise, elevation(strip.ground, strip, base.x)
        overburden, moment = _overburden(strip, terrain.layers[base.strip], sample.materials, base, water)
        by_table = water_weight * max(water - base.y, 0.0)
        by_ru = sample.materials[base.material].ru * overburden
        pond = water_weight * max(water - ground, 0.0)
        push = pond * strip.ground.slope * base.width
        is_wet |= water > base.y
        on.weight, on.vertical = overburden * base.width, (overburden + pond) * base.width
        on.horizontal = kh * overburden * base.width + push
        on.couple = kh * moment * base.width + push * (ground - base.y)
        on.pore_pressure = by_table + by_ru if linear else max(by_table, by_ru)
        on.uplift = on.pore_pressure * base.width
    for load in range(len(terrain.loads)):
        _add_surface_load(terrain.loads[load], sample.loads, slices, 1e-4 * terrain.tolerance, forces)
    if is_wet or sample.actions.water_fill > 0:
        _add_standing_water(terrain, slices, sample.actions, forces)
    for i in range(0 if linear else len(slices)):
        forces[i].uplift = min(forces[i].uplift, forces[i].vertical)


@inner(forceinline=True)
def _overburden(
    strip: Any, layers: Records, materials: Records, base: Any, water: float
) -> tuple[float, float]:
    """The vertical stress of the soil above a base, and its first moment about the base."""
    top, stress, moment = elevation(strip.ground, strip, base.x), 0.0, 0.0
    for layer in range(strip.n_layers):
        if top <= base.y:
            break
        material, bottom = (
            materials[layers[layer].material],
            max(elevation(layers[layer + 1].top, strip, base.x), base.y),
        )
        wet_top = min(max(water, bottom), top)
        dry, wet = material.unit_weight * (top - wet_top), material.saturated_unit_weight * (wet_top - bottom)
        stress += dry + wet
        moment += dry * ((top + wet_top) / 2 - base.y) + wet * ((wet_top + bottom) / 2 - base.y)
        top = bottom
    return stress, moment


@inner
def _add_surface_load(load: Any, sizes: Records, slices: Records, rounding: float, forces: Records) -> None:
    left, right, size = load.left, load.right, sizes[load.size]
    first, last = (size.right, size.left) if load.is_mirrored else (size.left, size.right)
    if right < base_end(slices[0], -1)[0] - rounding or left > base_end(slices[-1], 1)[0] - rounding:
        return
    for i in range(len(slices)):
        x, width = slices[i].x, slices[i].width
        if left == right and left < x + width / 2 - rounding:
            forces[i].vertical += first
            forces[i].couple += first * (left - x)
            break
        if left < x < right:
            forces[i].vertical += width * (first + (last - first) * (x - left) / (right - left))


@inner
def _wall_thrust(level: float, start: float, end: float, about: float) -> tuple[float, float]:
    """∫ head dy up a vertical wall from ``start`` to ``end``, and its moment about the elevation ``about``."""
    deep, shallow = max(level - start, 0.0), max(level - end, 0.0)
    force = (deep * deep - shallow * shallow) / 2
    return force, force * (level - about) - (deep * deep * deep - shallow * shallow * shallow) / 3


@inner
def _add_standing_water(terrain: Terrain, slices: Records, actions: Any, forces: Records) -> None:
    """Add the water against the crack and vertical faces, and subtract the pond's hydrostatic pressure.

    The subtraction is our own. Hydrostatic pressure is in equilibrium by itself, and taking it off every force keeps
    a deep pond from swamping the interslice assumption: a submerged slope equals its buoyant twin by every method.
    It is phased in with the pond's depth at the toe, so that the factor does not jump when the toe first gets wet.
    """
    n, water_weight, toe = len(slices), actions.water_unit_weight, terrain.strips[slices[-1].strip]
    entry_y, (exit_x, exit_y) = base_end(slices[0], -1)[1], base_end(slices[-1], 1)
    pond = elevation(toe.water, toe, exit_x) + actions.water_rise
    share = min(max(pond - exit_y, 0.0) / max(entry_y + terrain.crack_depth - exit_y, terrain.tolerance), 1.0)
    before = entry_y
    # On each side of each slice, the outline of the sliding mass may step from ``before`` to ``after``.
    for side in range(n + 1):
        base, on = slices[min(side, n - 1)], forces[min(side, n - 1)]
        strip = terrain.strips[base.strip]
        ground, climb = elevation(strip.ground, strip, base.x), strip.ground.slope * base.width
        after = ground - climb / 2 if side < n else exit_y
        if abs(after - before) > 1e-3 * terrain.tolerance:
            x = exit_x if side == n else base.x - base.width / 2
            water = elevation(strip.water, strip, x) + actions.water_rise
            if side == 0 and terrain.crack_depth > 0 and water < after:
                water = before + actions.water_fill * (after - before)
            force, moment = _wall_thrust(water, before, after, base.y)
            pond_force, pond_moment = _wall_thrust(pond, before, after, base.y)
            on.horizontal += water_weight * (force - share * pond_force)
            on.couple += water_weight * (moment - share * pond_moment)
        before = ground + climb / 2
        if side < n and share > 0:
            lift = share * water_weight * max(pond - base.y, 0.0) * base.width
            push = share * water_weight * max(pond - ground, 0.0) * climb
            on.vertical, on.uplift = on.vertical - lift, on.uplift - lift
            on.horizontal, on.couple = on.horizontal - push, on.couple - push * (ground - base.y)

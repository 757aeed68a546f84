"""The weights, water forces and surface loads of slices under one sample."""

from typing import Any

from ...numerics.compiling import inner
from .._slicing.cutting import base_end
from .._slicing.records import Array, Records
from .._slicing.terrain import Terrain, elevation
from .samples import Samples
from .water import pressure_head, water_levels


@inner
def set_loads(terrain: Terrain, slices: Records, sample: Samples, linear: bool, forces: Records) -> None:
    """Fill in the loads and pore pressures of ``forces``.

    Pore pressure is the larger of the water table's and ru's, and never lifts more than a slice weighs. With
    ``linear`` it is their sum, unlimited: an upper bound that is linear in the weights, for the screen.
    """
    actions, plug_ins, is_wet = sample.actions, sample.plug_ins, False
    water_weight, rise, kh, gravity = (
        actions.water_unit_weight,
        actions.water_rise,
        actions.kh,
        1 + actions.kv,
    )
    for i in range(len(slices)):
        base, on = slices[i], forces[i]
        strip, layers, material = (
            terrain.strips[base.strip],
            terrain.layers[base.strip],
            sample.materials[base.material],
        )
        water, surface = water_levels(plug_ins, sample.water, strip, base.x, rise)
        ground, head = (
            elevation(strip.ground, strip, base.x),
            pressure_head(plug_ins, sample.water, strip, layers, base, water),
        )
        overburden, moment = _overburden(strip, layers, sample.materials, base, water)
        by_table, by_ru = water_weight * max(head, 0.0), material.ru * overburden
        pond = water_weight * max(surface - ground, 0.0)
        push = pond * strip.ground.slope * base.width
        is_wet |= max(water, surface) > base.y
        on.by_suction = 0.0
        if material.tan_suction > 0 and head < 0 and by_ru == 0:
            on.by_suction = material.tan_suction * min(-water_weight * head, material.max_suction)
        on.weight, on.vertical = overburden * base.width, (gravity * overburden + pond) * base.width
        on.horizontal = kh * overburden * base.width + push
        on.couple = kh * moment * base.width + push * (ground - base.y)
        on.pore_pressure = by_table + by_ru if linear else max(by_table, by_ru)
        on.uplift = on.pore_pressure * base.width
    for load in range(len(terrain.loads)):
        _add_surface_load(
            terrain.loads[load], sample.loads, terrain.strips, slices, 1e-4 * terrain.tolerance, forces
        )
    if is_wet or sample.actions.water_fill > 0:
        _add_standing_water(
            plug_ins,
            terrain.strips,
            sample.water,
            actions,
            terrain.crack_depth,
            terrain.tolerance,
            slices,
            forces,
        )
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
def _add_surface_load(
    load: Any, sizes: Records, strips: Records, slices: Records, rounding: float, forces: Records
) -> None:
    left, right, size = load.left, load.right, sizes[load.size]
    first, last = (size.right, size.left) if load.is_mirrored else (size.left, size.right)
    if right < base_end(slices[0], -1)[0] - rounding or left > base_end(slices[-1], 1)[0] - rounding:
        return
    across = -size.across if load.is_mirrored else size.across
    for i in range(len(slices)):
        base, on, strip = slices[i], forces[i], strips[slices[i].strip]
        if left == right and left < base.x + base.width / 2 - rounding:
            x, force = left, first
        elif left < base.x < right:
            x, force = base.x, base.width * (first + (last - first) * (base.x - left) / (right - left))
        else:
            continue
        down, push = force * size.down, force * (strip.ground.slope if load.is_normal else across)
        on.vertical, on.horizontal = on.vertical + down, on.horizontal + push
        on.couple += down * (x - base.x) + push * (elevation(strip.ground, strip, x) - base.y)
        if left == right:
            break


@inner
def _wall_thrust(level: float, start: float, end: float, about: float) -> tuple[float, float]:
    """∫ head dy up a vertical wall from ``start`` to ``end``, and its moment about the elevation ``about``."""
    deep, shallow = max(level - start, 0.0), max(level - end, 0.0)
    force = (deep * deep - shallow * shallow) / 2
    return force, force * (level - about) - (deep * deep * deep - shallow * shallow * shallow) / 3


@inner
def _strip_beside(strips: Records, index: int, x: float, way: int, tolerance: float) -> int:
    """The next strip toward the toe (``way`` +1) or the crest (-1) if it starts at ``x``, and else this one."""
    other = min(max(index + way, 0), len(strips) - 1)
    return (
        other
        if abs((strips[other].left if way > 0 else strips[other].right) - x) < 1e-3 * tolerance
        else index
    )


@inner
def _add_standing_water(
    plug_ins: bool | None,
    strips: Records,
    field: Array,
    actions: Any,
    crack_depth: float,
    tolerance: float,
    slices: Records,
    forces: Records,
) -> None:
    """Add the water against the crack and vertical faces, and subtract the pond's hydrostatic pressure.

    The subtraction is our own. Hydrostatic pressure is in equilibrium by itself, and taking it off every force keeps
    a deep pond from swamping the interslice assumption: a submerged slope equals its buoyant twin by every method.
    It is phased in with the pond's depth at the toe, so that the factor does not jump when the toe first gets wet.
    """
    n, water_weight, rise = len(slices), actions.water_unit_weight, actions.water_rise
    entry_y, (exit_x, exit_y) = base_end(slices[0], -1)[1], base_end(slices[-1], 1)
    toe = strips[_strip_beside(strips, slices[-1].strip, exit_x, 1, tolerance)]
    pond = water_levels(plug_ins, field, toe, exit_x, rise)[1]
    share = min(max(pond - exit_y, 0.0) / max(entry_y + crack_depth - exit_y, tolerance), 1.0)
    before = entry_y
    # On each side of each slice, the outline of the sliding mass may step from ``before`` to ``after``.
    for side in range(n + 1):
        base, on = slices[min(side, n - 1)], forces[min(side, n - 1)]
        strip = strips[base.strip]
        ground, climb = elevation(strip.ground, strip, base.x), strip.ground.slope * base.width
        after = ground - climb / 2 if side < n else exit_y
        if abs(after - before) > 1e-3 * tolerance:
            x = exit_x if side == n else base.x - base.width / 2
            # The water is that on the open side of the step, where the line may have a step too.
            outside = strips[_strip_beside(strips, base.strip, x, -1 if after > before else 1, tolerance)]
            water = water_levels(plug_ins, field, outside, x, rise)[1]
            is_crack = side == 0 and elevation(outside.ground, outside, x) > before + 1e-3 * tolerance
            if is_crack and water < after:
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

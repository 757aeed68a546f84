"""The weights, water forces and strengths of slices under one row of values."""

from ..numerics.compiling import kernel
from .layout import (
    CELL,
    COHESION,
    COS,
    COUPLE,
    DEPTH,
    FIRST_MATERIAL,
    FRICTION,
    GRADIENT,
    HORIZONTAL,
    KH,
    LEFT,
    MATERIAL,
    N_LAYERS,
    N_PROPERTIES,
    PORE_PRESSURE,
    RU,
    SATURATED_WEIGHT,
    SIN,
    SOIL_WEIGHT,
    STRIP,
    TAN_PHI,
    UNIT_WEIGHT,
    UPLIFT,
    VERTICAL,
    WATER,
    WATER_FILL,
    WATER_RISE,
    WATER_SLOPE,
    WATER_WEIGHT,
    WIDTH,
    C,
    X,
    Y,
)
from .terrain import COHESION_FIELD, FRICTION_FIELD, Array, Terrain


@kernel(inline="always")
def strength_slots(materials: Array, material: int, cell: int) -> tuple[int, int, int]:
    """Where a base finds its cohesion, its cohesion gradient and its tan φ in a row."""
    first = FIRST_MATERIAL + N_PROPERTIES * material
    cohesion, friction = int(materials[material, COHESION_FIELD]), int(materials[material, FRICTION_FIELD])
    return (
        first + COHESION if cohesion < 0 else cohesion + cell,
        first + GRADIENT,
        first + FRICTION if friction < 0 else friction + cell,
    )


@kernel
def load(terrain: Terrain, slices: Array, row: Array, linear: bool, state: Array) -> None:
    """Fill the loads and strengths in ``state``.

    Pore pressure is the larger of the line's and ru's, and never lifts more than a slice weighs. With ``linear``
    it is their sum, unlimited: an upper bound that is linear in the weights, for the screen.
    """
    strips, levels, layers, materials = terrain.strips, terrain.levels, terrain.layers, terrain.materials
    water_weight, rise, kh = row[WATER_WEIGHT], row[WATER_RISE], row[KH]
    ponded = False
    for i in range(len(slices)):
        strip, y, width = int(slices[i, STRIP]), slices[i, Y], slices[i, WIDTH]
        inside = slices[i, X] - strips[strip, LEFT]
        water = strips[strip, WATER] + strips[strip, WATER_SLOPE] * inside + rise
        ground = top = levels[strip, 0, 0] + levels[strip, 0, 1] * inside
        overburden = moment = 0.0
        for layer in range(int(strips[strip, N_LAYERS])):
            if top <= y:
                break
            bottom = max(levels[strip, layer + 1, 0] + levels[strip, layer + 1, 1] * inside, y)
            first, wet_top = (
                FIRST_MATERIAL + N_PROPERTIES * layers[strip, layer],
                min(max(water, bottom), top),
            )
            dry = row[first + UNIT_WEIGHT] * (top - wet_top)
            wet = row[first + SATURATED_WEIGHT] * (wet_top - bottom)
            overburden += dry + wet
            moment += dry * ((top + wet_top) / 2 - y) + wet * ((wet_top + bottom) / 2 - y)
            top = bottom
        material = int(slices[i, MATERIAL])
        by_line = water_weight * max(water - y, 0.0)
        by_ru = row[FIRST_MATERIAL + N_PROPERTIES * material + RU] * overburden
        pond = water_weight * max(water - ground, 0.0)
        push = pond * levels[strip, 0, 1] * width
        ponded |= water > y
        state[i, SOIL_WEIGHT] = overburden * width
        state[i, VERTICAL] = (overburden + pond) * width
        state[i, HORIZONTAL] = kh * overburden * width + push
        state[i, COUPLE] = kh * moment * width + push * (ground - y)
        state[i, PORE_PRESSURE] = by_line + by_ru if linear else max(by_line, by_ru)
        state[i, UPLIFT] = state[i, PORE_PRESSURE] * width
        cohesion, gradient, friction = strength_slots(materials, material, int(slices[i, CELL]))
        state[i, C] = row[cohesion] + row[gradient] * slices[i, DEPTH]
        state[i, TAN_PHI] = row[friction]
    if len(terrain.loads):
        _add_surface_loads(terrain.loads, slices, row, 1e-4 * terrain.tolerance, state)
    if ponded or row[WATER_FILL] > 0:
        _add_standing_water(terrain, slices, row, state)
    if not linear:
        for i in range(len(slices)):
            state[i, UPLIFT] = min(state[i, UPLIFT], state[i, VERTICAL])


@kernel
def _add_surface_loads(loads: Array, slices: Array, row: Array, tiny: float, state: Array) -> None:
    entry, exit = slices[0, X] - slices[0, WIDTH] / 2, slices[-1, X] + slices[-1, WIDTH] / 2
    for item in range(len(loads)):
        left, right = loads[item, 0], loads[item, 1]
        first, second = row[int(loads[item, 2])], row[int(loads[item, 3])]
        if right < entry - tiny or left > exit - tiny:
            continue
        for i in range(len(slices)):
            x, width = slices[i, X], slices[i, WIDTH]
            if left == right and left < x + width / 2 - tiny:
                state[i, VERTICAL] += first
                state[i, COUPLE] += first * (left - x)
                break
            if left < x < right:
                state[i, VERTICAL] += width * (first + (second - first) * (x - left) / (right - left))


@kernel
def _wall_thrust(level: float, start: float, end: float, about: float) -> tuple[float, float]:
    """∫ head dy up a vertical wall from ``start`` to ``end``, and its moment about the elevation ``about``."""
    deep, shallow = max(level - start, 0.0), max(level - end, 0.0)
    force = (deep**2 - shallow**2) / 2
    return force, force * (level - about) - (deep**3 - shallow**3) / 3


@kernel
def _add_standing_water(terrain: Terrain, slices: Array, row: Array, state: Array) -> None:
    """Water against the crack and vertical faces, less the pool's own hydrostatic field.

    That field is in equilibrium by itself. Taking it off every force keeps a deep pool from swamping the
    interslice assumption, so a submerged slope equals its buoyant twin by every method. It is phased in with
    the pool's depth at the toe, so that the factor does not jump when the toe first gets wet.
    """
    strips, levels, n = terrain.strips, terrain.levels, len(slices)
    water_weight, rise = row[WATER_WEIGHT], row[WATER_RISE]
    entry_y = slices[0, Y] + slices[0, WIDTH] / 2 * slices[0, SIN] / slices[0, COS]
    exit_y = slices[-1, Y] - slices[-1, WIDTH] / 2 * slices[-1, SIN] / slices[-1, COS]
    strip = int(slices[-1, STRIP])
    inside = slices[-1, X] + slices[-1, WIDTH] / 2 - strips[strip, LEFT]
    pool = strips[strip, WATER] + strips[strip, WATER_SLOPE] * inside + rise
    share = min(max(pool - exit_y, 0.0) / max(entry_y + terrain.crack_depth - exit_y, terrain.tolerance), 1.0)
    before = entry_y
    for side in range(n + 1):
        i = min(side, n - 1)
        strip, y, width = int(slices[i, STRIP]), slices[i, Y], slices[i, WIDTH]
        inside = slices[i, X] - strips[strip, LEFT]
        ground, climb = levels[strip, 0, 0] + levels[strip, 0, 1] * inside, levels[strip, 0, 1] * width
        after = ground - climb / 2 if side < n else exit_y
        if abs(after - before) > 1e-3 * terrain.tolerance:
            inside += width / 2 if side == n else -width / 2
            water = strips[strip, WATER] + strips[strip, WATER_SLOPE] * inside + rise
            if side == 0 and terrain.crack_depth > 0 and water < after:
                water = before + row[WATER_FILL] * (after - before)
            force, moment = _wall_thrust(water, before, after, y)
            pool_force, pool_moment = _wall_thrust(pool, before, after, y)
            state[i, HORIZONTAL] += water_weight * (force - share * pool_force)
            state[i, COUPLE] += water_weight * (moment - share * pool_moment)
        before = ground + climb / 2
        if side < n and share > 0:
            lift = share * water_weight * max(pool - y, 0.0) * width
            push = share * water_weight * max(pool - ground, 0.0) * climb
            state[i, VERTICAL] -= lift
            state[i, UPLIFT] -= lift
            state[i, HORIZONTAL] -= push
            state[i, COUPLE] -= push * (ground - y)

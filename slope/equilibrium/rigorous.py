"""Spencer's and Morgenstern and Price's methods: force and moment equilibrium with shear X = λ f(x) E.

From the crest down, each slice passes on the thrust  E₁ (1 + λ f₁ B) = E₀ (1 + λ f₀ B) + A,  where A is its
unbalanced horizontal force without interslice shear and B = tan(α − φ mobilised). F and λ make the last thrust
and the total moment vanish.
"""

import math

import numpy as np

from ..numerics.compiling import kernel
from .layout import COS, COUPLE, HORIZONTAL, SHAPE, SIN, TAN_PHI, THRUST, UPLIFT, VERTICAL, WIDTH, C, X, Y
from .terrain import Array

# Interslice forces steeper than this are not believed.
LEAST_SCALE, GREATEST_SCALE = -1.0, 6.0


@kernel
def _set_shape(slices: Array, half_sine: bool, state: Array) -> None:
    entry = slices[0, X] - slices[0, WIDTH] / 2
    pitch = math.pi / (slices[-1, X] + slices[-1, WIDTH] / 2 - entry)
    for i in range(len(slices)):
        # The cosine's series is good to 5e-7 here, and a library sine would cost as much as a Newton step.
        z = ((slices[i, X] + slices[i, WIDTH] / 2 - entry) * pitch - math.pi / 2) ** 2
        sine = 1 + z * (-1 / 2 + z * (1 / 24 + z * (-1 / 720 + z * (1 / 40320 - z * (1 / 3628800)))))
        state[i, SHAPE] = sine if half_sine else 1.0


@kernel
def residuals(slices: Array, state: Array, factor: float, scale: float) -> tuple[float, ...]:
    """The last thrust and the moment, each with its derivatives by F and by λ; NaN if a slice locks."""
    thrust = thrust_f = thrust_s = moment = moment_f = moment_s = shape = 0.0
    for i in range(len(slices)):
        if i:
            run = slices[i, X] - slices[i - 1, X]
            arm = scale * shape * run + slices[i, Y] - slices[i - 1, Y]
            moment += thrust * arm
            moment_f += thrust_f * arm
            moment_s += thrust_s * arm + thrust * shape * run
        moment -= state[i, COUPLE]
        sin, cos, tan_phi, next_shape = slices[i, SIN], slices[i, COS], state[i, TAN_PHI], state[i, SHAPE]
        m_alpha = factor * cos + tan_phi * sin
        inverse = 1 / (m_alpha * cos)
        secant, inverse = inverse * m_alpha, inverse * cos
        shear = (state[i, C] * slices[i, WIDTH] + (state[i, VERTICAL] - state[i, UPLIFT]) * tan_phi) * inverse
        tilt = (factor * sin - tan_phi * cos) * inverse
        before, after = 1 + scale * shape * tilt, 1 + scale * next_shape * tilt
        if m_alpha <= 0 or after <= 0:
            return np.nan, np.nan, np.nan, np.nan, np.nan, np.nan
        after = 1 / after
        passed = (
            thrust * before + state[i, HORIZONTAL] + (state[i, VERTICAL] * sin - shear) * secant
        ) * after
        lost = thrust * shape - passed * next_shape
        thrust_f = (thrust_f * before + (lost * scale * tan_phi * inverse + shear) * inverse) * after
        thrust_s = (thrust_s * before + lost * tilt) * after
        thrust, shape = passed, next_shape
        state[i, THRUST] = thrust
    return thrust, thrust_f, thrust_s, moment, moment_f, moment_s


@kernel
def _newton(slices: Array, state: Array, factor: float, scale: float) -> tuple[float, float, bool]:
    """F, λ and whether the moment rises with λ there, as it does when the slices press on each other."""
    step_f, step_s = 0.0, scale
    for _ in range(30):
        force, force_f, force_s, moment, moment_f, moment_s = residuals(slices, state, factor, scale)
        if math.isnan(force):
            step_f, step_s = step_f / 2, step_s / 2
            factor, scale = factor - step_f, scale - step_s
            continue
        rise = moment_s - moment_f * force_s / force_f
        step_s = (moment_f * force / force_f - moment) / rise
        step_s = min(max(step_s, -0.3 - abs(scale) / 2), 0.3 + abs(scale) / 2)
        step_f = min(max(-(force + force_s * step_s) / force_f, -factor / 2), factor)
        factor, scale = factor + step_f, scale + step_s
        if not LEAST_SCALE <= scale <= GREATEST_SCALE:
            break
        if abs(step_f) < 1e-5 * factor and abs(step_s) < 1e-5:
            return factor, scale, rise > 0
    return np.nan, np.nan, False


@kernel
def _rising_crossing(slices: Array, state: Array, factor: float) -> tuple[float, float]:
    """Follow force equilibrium along λ to where the moment turns from negative to positive."""
    scale, last_moment, start = -0.45, np.nan, factor
    while scale < GREATEST_SCALE:
        moment, step = np.nan, 0.1 + max(scale, 0.0) / 4
        for _ in range(8):
            force, force_f, _, moment, _, _ = residuals(slices, state, factor, scale)
            change = min(max(-force / force_f, -factor / 2), factor)
            if math.isnan(force) or abs(change) < 1e-4 * factor:
                break
            factor, moment = factor + change, np.nan
        if last_moment < 0 <= moment:
            return factor, scale - step * moment / (moment - last_moment) * 0.8
        if math.isnan(moment):
            if scale > 0 and not math.isnan(last_moment):
                break
            factor = start
        scale, last_moment = scale + step, moment
    return np.nan, np.nan


@kernel
def rigorous_factor(slices: Array, state: Array, half_sine: bool, simplified: float) -> tuple[float, float]:
    """F and λ, starting from a simplified method's factor; NaN if there is no believable root.

    The equations have spurious roots, at which the moment falls with λ. One of those is taken only if it
    agrees with the simplified factor. On a plane λ does not matter, and force equilibrium alone gives F.
    """
    _set_shape(slices, half_sine, state)
    incline = (slices[0, Y] - slices[-1, Y]) / (slices[-1, X] - slices[0, X]) if len(slices) > 1 else 0.0
    factor, scale, rising = _newton(
        slices, state, simplified, min(incline * (1.0 if half_sine else 0.8), 1.5)
    )
    if rising:
        return factor, scale
    start, start_scale = _rising_crossing(slices, state, simplified)
    if not math.isnan(start):
        other, other_scale, rising = _newton(slices, state, start, start_scale)
        if rising:
            return other, other_scale
    bend = 0.0
    for i in range(len(slices)):
        bend = max(bend, abs(slices[i, SIN] - slices[0, SIN]))
    if bend < 1e-4:
        factor, scale = simplified, 0.0
    if abs(factor - simplified) < 0.02 * simplified:
        residuals(slices, state, factor, scale)
        return factor, scale
    return np.nan, np.nan

"""The methods without interslice shear: ordinary, Bishop and Janbu.

All three solve  Σ (c C_ARM + tan φ N_ARM) / (F M_COS + tan φ M_SIN) = drive.  Janbu's is horizontal equilibrium.
Bishop's is the same sum with each slice weighted by its depth below the centre, which also holds on the
straight part of a composite surface. The left side is convex and falls with F, so the root is unique.
"""

import math

import numpy as np

from ..numerics.compiling import kernel
from .layout import (
    C_ARM,
    COS,
    COUPLE,
    HORIZONTAL,
    JANBU_CORRECTED,
    JANBU_SIMPLIFIED,
    M_COS,
    M_SIN,
    N_ARM,
    ORDINARY,
    SIN,
    TAN_PHI,
    UPLIFT,
    VERTICAL,
    WIDTH,
    C,
    X,
    Y,
)
from .terrain import Array


@kernel
def set_arms(slices: Array, xc: float, yc: float, method: int, state: Array) -> float:
    """Fill the method's coefficients in ``state`` and return the drive. Without a centre they are Janbu's."""
    forces = method in (JANBU_SIMPLIFIED, JANBU_CORRECTED) or math.isnan(yc)
    drive = 0.0
    for i in range(len(slices)):
        sin, cos, width = slices[i, SIN], slices[i, COS], slices[i, WIDTH]
        vertical, horizontal, secant = state[i, VERTICAL], state[i, HORIZONTAL], 1 / cos
        if method == ORDINARY:
            behind, below = xc - slices[i, X], yc - slices[i, Y]
            normal, arm = vertical * cos - horizontal * sin, behind * sin + below * cos
            drive += vertical * behind + horizontal * below + normal * (below * sin - behind * cos)
            state[i, C_ARM] = arm * width * secant
            state[i, N_ARM] = arm * (normal - state[i, UPLIFT] * secant)
            state[i, M_COS], state[i, M_SIN] = 1.0, 0.0
        else:
            below = 1.0 if forces else yc - slices[i, Y]
            drive += below * (horizontal + vertical * sin * secant)
            state[i, C_ARM] = below * secant * width
            state[i, N_ARM] = below * secant * (vertical - state[i, UPLIFT])
            state[i, M_COS], state[i, M_SIN] = cos, sin
        if not forces:
            drive -= state[i, COUPLE]
    return drive


@kernel
def resistance(state: Array, n: int, factor: float) -> tuple[float, float]:
    """The left side at ``factor`` and minus its derivative; infinite where some mα is not positive."""
    total = fall = 0.0
    for i in range(n):
        m_alpha = factor * state[i, M_COS] + state[i, TAN_PHI] * state[i, M_SIN]
        if m_alpha <= 0:
            return np.inf, np.inf
        inverse = 1 / m_alpha
        term = (state[i, C] * state[i, C_ARM] + state[i, TAN_PHI] * max(state[i, N_ARM], 0.0)) * inverse
        total += term
        fall += term * state[i, M_COS] * inverse
    return total, fall


@kernel
def simplified_factor(state: Array, n: int, drive: float) -> float:
    """Newton's method on the reciprocal of the left side, which is nearly straight. Never below zero."""
    low, strength = 0.0, 0.0
    for i in range(n):
        low = max(low, -state[i, TAN_PHI] * state[i, M_SIN] / state[i, M_COS])
        strength += state[i, C] * state[i, C_ARM] + state[i, TAN_PHI] * max(state[i, N_ARM], 0.0)
    if strength <= 0:
        return 0.0
    factor = max(strength / drive, 1.5 * low)
    for _ in range(200):
        total, fall = resistance(state, n, factor)
        step = (total - drive) / fall * (total / drive)
        if abs(step) < 1e-7 * factor:
            return factor + step
        if step > 0:
            low = factor
        factor = factor + step if factor + step > low else (factor + low) / 2
        if factor - low < 1e-12:
            break
    return factor


@kernel
def janbu_correction(slices: Array, state: Array) -> float:
    """f0 = 1 + b (d/L − 1.4 (d/L)²), for a surface of greatest depth d below its chord of length L."""
    x0 = slices[0, X] - slices[0, WIDTH] / 2
    y0 = slices[0, Y] + slices[0, WIDTH] / 2 * slices[0, SIN] / slices[0, COS]
    run = slices[-1, X] + slices[-1, WIDTH] / 2 - x0
    climb = slices[-1, Y] - slices[-1, WIDTH] / 2 * slices[-1, SIN] / slices[-1, COS] - y0
    deepest, cohesive, frictional = 0.0, False, False
    for i in range(len(slices)):
        x = slices[i, X] + slices[i, WIDTH] / 2 - x0
        y = slices[i, Y] - slices[i, WIDTH] / 2 * slices[i, SIN] / slices[i, COS] - y0
        deepest = max(deepest, x * climb - y * run)
        cohesive |= state[i, C] > 0
        frictional |= state[i, TAN_PHI] > 0
    ratio = deepest / (run**2 + climb**2)
    b = 0.5 if cohesive == frictional else 0.69 if cohesive else 0.31
    return max(1 + b * (ratio - 1.4 * ratio**2), 1.0)

"""The methods without interslice shear: ordinary, Bishop and Janbu.

All three solve  Σ (c cohesion_arm + tan φ friction_arm) / (F m_cos + tan φ m_sin) = drive.  Janbu's is horizontal
equilibrium. Bishop's is the same sum with each slice weighted by its depth below the centre, which also holds on the
straight part of a composite surface. The left side is convex and falls with F, so the root is unique.

References
----------
Fellenius, W. (1936). Calculation of the stability of earth dams. Second Congress on Large Dams, 4, 445-462.
Bishop, A. W. (1955). The use of the slip circle in the stability analysis of slopes. Géotechnique 5(1), 7-17.
Janbu, N. (1973). Slope stability computations. In Embankment-Dam Engineering, Wiley, 47-86.
"""

from typing import Any

import numpy as np

from ...numerics.compiling import inner
from .._methods import Method
from .._slicing.cutting import base_end
from .._slicing.records import Records

# Newton's method squares the error, so a step this small, as a share of F, leaves only rounding.
TOLERANCE, MAX_ITERATIONS = 1e-7, 200


@inner
def set_arms(slices: Records, surface: Any, method: Method, forces: Records) -> float:
    """Fill in the coefficients of the method's equation, and return the drive."""
    takes_moments, drive = method.takes_moments and surface.is_circle, 0.0
    for i in range(len(slices)):
        base, on = slices[i], forces[i]
        sin, cos, secant = base.sin, base.cos, 1 / base.cos
        below = surface.yc - base.y if takes_moments else 1.0
        if method.is_ordinary:
            behind = surface.xc - base.x
            normal, arm = on.vertical * cos - on.horizontal * sin, behind * sin + below * cos
            drive += on.vertical * behind + on.horizontal * below + normal * (below * sin - behind * cos)
            on.cohesion_arm, on.friction_arm = arm * base.width * secant, arm * (normal - on.uplift * secant)
            on.m_cos, on.m_sin = 1.0, 0.0
        else:
            drive += below * (on.horizontal + on.vertical * sin * secant)
            on.cohesion_arm, on.friction_arm = (
                below * secant * base.width,
                below * secant * (on.vertical - on.uplift),
            )
            on.m_cos, on.m_sin = cos, sin
        if takes_moments:
            drive -= on.couple
    return drive


@inner
def drop_tension(method: Method, forces: Records) -> None:
    """The ordinary method can give a base a negative normal force, which has no friction."""
    for i in range(len(forces) if method.is_ordinary else 0):
        forces[i].friction_arm = max(forces[i].friction_arm, 0.0)


@inner
def _strength(on: Any) -> float:
    return on.cohesion * on.cohesion_arm + on.tan_phi * on.friction_arm


@inner
def resistance(forces: Records, factor: float) -> tuple[float, float]:
    """The left side at ``factor`` and minus its derivative; infinite where some mα is not positive."""
    total = fall = 0.0
    for i in range(len(forces)):
        m_alpha = factor * forces[i].m_cos + forces[i].tan_phi * forces[i].m_sin
        if m_alpha <= 0:
            return np.inf, np.inf
        inverse = 1 / m_alpha
        term = _strength(forces[i]) * inverse
        total += term
        fall += term * forces[i].m_cos * inverse
    return total, fall


@inner
def simplified_factor(forces: Records, drive: float) -> float:
    """Newton's method on the reciprocal of the left side, which is nearly straight. Never below zero."""
    low = strength = 0.0
    for i in range(len(forces)):
        # Below this factor, the slice's mα is negative.
        low = max(low, -forces[i].tan_phi * forces[i].m_sin / forces[i].m_cos)
        strength += _strength(forces[i])
    if strength <= 0:
        return 0.0
    factor = max(strength / drive, 1.5 * low)
    for _ in range(MAX_ITERATIONS):
        total, fall = resistance(forces, factor)
        step = (total - drive) / fall * (total / drive)
        if abs(step) < TOLERANCE * factor:
            return factor + step
        if step > 0:
            low = factor
        factor = factor + step if factor + step > low else (factor + low) / 2
        if factor - low < 1e-12:
            break
    return factor


@inner
def janbu_correction(slices: Records, forces: Records) -> float:
    """f0 = 1 + b (d/L − 1.4 (d/L)²), for a surface of greatest depth d below its chord of length L.

    This is the usual fit to Janbu's chart, with b = 0.69 for c only, 0.31 for φ only, and otherwise 0.5.
    """
    (x0, y0), (x1, y1) = base_end(slices[0], -1), base_end(slices[-1], 1)
    run, climb, deepest, cohesive, frictional = x1 - x0, y1 - y0, 0.0, False, False
    for i in range(len(slices)):
        x, y = base_end(slices[i], 1)
        deepest = max(deepest, (x - x0) * climb - (y - y0) * run)
        cohesive |= forces[i].cohesion > 0
        frictional |= forces[i].tan_phi > 0
    ratio = deepest / (run * run + climb * climb)
    b = 0.5 if cohesive == frictional else 0.69 if cohesive else 0.31
    return max(1 + b * (ratio - 1.4 * ratio * ratio), 1.0)

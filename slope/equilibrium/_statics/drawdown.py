"""The strengths of the three stages of a rapid drawdown.

References
----------
Duncan, J. M., Wright, S. G. and Wong, K. S. (1990). Slope stability during rapid drawdown. H. Bolton Seed Memorial
Symposium, volume 2, 253-272.
"""

import math

from ...numerics.compiling import inner
from .._slicing.records import Records

# Stands for the undrained strength, or the envelope's intercept, of a soil that drains.
DRAINS = -1.0


@inner
def consolidate(slices: Records, materials: Records, factor: float, forces: Records) -> None:
    """Give each base its undrained strength, from its stresses under the high water, where the factor is this."""
    for i in range(len(slices)):
        base, on, material = slices[i], forces[i], materials[slices[i].material]
        on.undrained, on.drained_cohesion, on.drained_tan_phi = (
            DRAINS,
            on.cohesion - on.by_suction,
            on.tan_phi,
        )
        if material.undrained_intercept == DRAINS:
            continue
        stress, cohesion = max(on.normal, 0.0) * base.cos / base.width, on.drained_cohesion
        # The strengths after consolidation at stress ratios of 1 and of Kf, the ratio at failure.
        isotropic = material.undrained_intercept + stress * material.undrained_tan
        at_failure = cohesion + stress * on.tan_phi
        cos = 1 / math.sqrt(1 + on.tan_phi * on.tan_phi)
        sin, shear = on.tan_phi * cos, (at_failure + on.by_suction) / factor
        minor, minor_at_failure = stress + shear * (sin - 1) / cos, (stress - cohesion * cos) * (1 - sin)
        on.undrained = min(isotropic, at_failure)
        if minor > 0 and minor_at_failure > 0 and at_failure > 0:
            ratio = (stress + shear * (sin + 1) / cos) / minor
            ratio_at_failure = (stress + cohesion * cos) * (1 + sin) / minor_at_failure
            share = min((ratio - 1) / (ratio_at_failure - 1), 1.0)
            on.undrained = isotropic + (at_failure - isotropic) * share


@inner
def use_undrained(forces: Records) -> None:
    for i in range(len(forces)):
        if forces[i].undrained != DRAINS:
            forces[i].cohesion, forces[i].tan_phi = forces[i].undrained, 0.0


@inner
def let_drain(slices: Records, forces: Records) -> bool:
    """Return to c′ and φ′ the bases that they would make weaker under the low water. Returns whether there are any."""
    has_changed = False
    for i in range(len(slices)):
        base, on = slices[i], forces[i]
        drained = on.drained_cohesion + on.drained_tan_phi * on.normal * base.cos / base.width
        if on.undrained != DRAINS and drained < on.undrained:
            on.undrained, has_changed = DRAINS, True
    return has_changed

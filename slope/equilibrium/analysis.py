"""The factor of safety of one sliced surface, and whether to doubt it."""

import math

import numpy as np

from ..numerics.compiling import kernel
from .layout import (
    COS,
    GIVEN,
    JANBU_CORRECTED,
    LEAST_M_ALPHA,
    MORGENSTERN_PRICE,
    NO_SOLUTION,
    NOT_DRIVEN,
    ORDINARY,
    SHAPE,
    SIN,
    SMALL_M_ALPHA,
    SOLVED,
    SPENCER,
    TAN_PHI,
    VERTICAL,
    XC,
    YC,
    Y,
)
from .loads import load
from .rigorous import residuals, rigorous_factor
from .simplified import janbu_correction, resistance, set_arms, simplified_factor
from .terrain import Array, Terrain


@kernel
def analyse(
    terrain: Terrain, slices: Array, header: Array, row: Array, method: int, ceiling: float, state: Array
) -> tuple[float, int, float, float]:
    """The factor, its status, the simplified factor behind it, and λ.

    A surface whose simplified factor is above ``ceiling`` is dismissed after one pass, with an infinite factor.
    """
    n, polyline = len(slices), math.isnan(header[YC])
    load(terrain, slices, row, np.bool_(False), state)
    drive = set_arms(slices, header[XC], header[YC], method, state)
    # Rounding leaves a balanced mass with a trace of drive.
    arm = 1.0 if polyline else header[YC] - slices[n // 2, Y]
    if drive <= 1e-9 * abs(state[n // 2, VERTICAL]) * arm:
        return np.inf, NOT_DRIVEN, np.inf, 0.0
    if ceiling < np.inf and not (polyline and method >= SPENCER) and resistance(state, n, ceiling)[0] > drive:
        return np.inf, SOLVED, np.inf, 0.0
    factor = simplified = simplified_factor(state, n, drive)
    scale = 0.0
    if simplified < 1e-9:
        return 0.0, SOLVED, 0.0, 0.0
    if method == JANBU_CORRECTED or (polyline and method >= SPENCER):
        factor *= janbu_correction(slices, state)
    if method >= SPENCER:
        rigorous, scale = rigorous_factor(slices, state, method == MORGENSTERN_PRICE, factor)
        # With λ < 0, a root well below Bishop's factor is held up by tension between the slices.
        if math.isnan(rigorous) or (not polyline and scale < 0 and rigorous < 0.97 * simplified):
            return factor, NO_SOLUTION, simplified, 0.0
        factor = rigorous
        if polyline and not header[GIVEN] and rigorous < simplified:
            # On a concave surface only tension between slices brings a root below Janbu's, and a search would
            # hunt such roots down. Holding the factor at λ = 0 keeps it continuous.
            factor, scale = simplified, 0.0
            residuals(slices, state, factor, scale)
    locked = method != ORDINARY and _has_small_m_alpha(slices, state, factor if scale else simplified, scale)
    return factor, SMALL_M_ALPHA if locked else SOLVED, simplified, scale


@kernel
def _has_small_m_alpha(slices: Array, state: Array, factor: float, scale: float) -> bool:
    """mα = cos(α − θ) + sin(α − θ) tan φ / F, where the base rises against the interslice force."""
    for i in range(len(slices)):
        tan_theta = scale * state[i, SHAPE] if scale else 0.0
        sin, cos = slices[i, SIN] - tan_theta * slices[i, COS], slices[i, COS] + tan_theta * slices[i, SIN]
        if sin < 0 and factor * cos + sin * state[i, TAN_PHI] < LEAST_M_ALPHA * factor * math.sqrt(
            1 + tan_theta**2
        ):
            return True
    return False

"""Lower bounds on every surface's factor when strengths are random fields, many rows at a time."""

import numpy as np
from numpy.typing import NDArray

from ..numerics.compiling import kernel
from .layout import C_ARM, CELL, DEPTH, M_COS, M_SIN, MATERIAL, N_ARM, XC, YC
from .library import Sliced
from .loads import load, strength_slots
from .simplified import set_arms
from .terrain import Array, Terrain


@kernel(fastmath={"contract", "reassoc"})
def field_bounds(
    terrain: Terrain,
    sliced: Sliced,
    own: Array,
    columns: NDArray[np.float32],
    near: NDArray[np.float32],
    method: int,
    state: Array,
) -> NDArray[np.float32]:
    """One Newton step from the factors ``near``, which cannot overshoot because resistance is convex in F.

    ``columns`` holds the rows of values side by side, so that the inner loop runs over rows in SIMD lanes.
    They must share the loads of ``own``. Returns (n_surfaces, n_rows) bounds on the simplified factor.
    """
    headers, starts, all_slices = sliced
    n_rows = len(near)
    bounds = np.empty((len(headers), n_rows), np.float32)
    total, fall, least = (
        np.empty(n_rows, np.float32),
        np.empty(n_rows, np.float32),
        np.empty(n_rows, np.float32),
    )
    for surface in range(len(headers)):
        slices = all_slices[starts[surface] : starts[surface + 1]]
        load(terrain, slices, own, np.bool_(False), state)
        drive = set_arms(slices, headers[surface, XC], headers[surface, YC], method, state)
        total[:], fall[:], least[:] = 0, 0, 1
        for i in range(len(slices)):
            cohesion, gradient, friction = strength_slots(
                terrain.materials, int(slices[i, MATERIAL]), int(slices[i, CELL])
            )
            c_arm, n_arm = np.float32(state[i, C_ARM]), np.float32(max(state[i, N_ARM], 0.0))
            cos, sin, depth = (
                np.float32(state[i, M_COS]),
                np.float32(state[i, M_SIN]),
                np.float32(slices[i, DEPTH]),
            )
            c, gain, tan_phi = columns[cohesion], columns[gradient], columns[friction]
            for row in range(n_rows):
                m_alpha = near[row] * cos + tan_phi[row] * sin
                inverse = np.float32(1) / m_alpha
                term = ((c[row] + gain[row] * depth) * c_arm + tan_phi[row] * n_arm) * inverse
                total[row] += term
                fall[row] += term * cos * inverse
                least[row] = m_alpha if m_alpha < least[row] else least[row]
        for row in range(n_rows):
            step = (total[row] - drive) / fall[row] if fall[row] > 0 else -near[row]
            # With mα near or below 0 the step is not to be trusted; the allowance covers single precision.
            bound = near[row] * 0.9999 + step if least[row] > 0.01 * near[row] else 0.0
            bounds[surface, row] = bound if drive > 0 else np.inf
    return bounds

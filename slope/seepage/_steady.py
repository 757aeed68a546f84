"""Steady flow, from a near solution or from nothing."""

import numpy as np

from ..numerics.arrays import Array, Floats
from ._boundaries import HELD
from ._newton import Equations, State
from ._soils import saturated, soils_of

# The iterations allowed from a near solution, from the saturated one, and at each stage of the continuation.
_WARM, _COLD, _STAGE = 30, 80, 40
_WIDEST, _MOST_STAGES = 256.0, 24


def steady_state(equations: Equations, near: Floats | None = None) -> tuple[State, bool]:
    """The flow under the boundaries' first values, and whether it converged."""
    conditions, offered = equations.conditions.at(0.0)
    converged = False
    if near is not None:
        pressure, converged = equations.solve(near, conditions, _WARM)
    if not converged:
        wet = _as_if_saturated(equations, conditions)
        pressure, converged = equations.solve(wet, conditions, _COLD)
    if not converged:
        pressure, converged = _by_continuation(equations, conditions, wet)
    return equations.state(0.0, pressure, conditions, offered), converged


def _as_if_saturated(equations: Equations, conditions: Array) -> Floats:
    """Draining soil is easier for Newton's method than wetting it, so the start has kr = 1 everywhere."""
    y = equations.mesh.nodes[:, 1]
    highest = (conditions["value"] + y)[conditions["kind"] == HELD].max(initial=y.min())
    return equations.solve(np.maximum(highest - y, 0), conditions, 2, soils=saturated(equations.soils))[0]


def _by_continuation(equations: Equations, conditions: Array, pressure: Floats) -> tuple[Floats, bool]:
    """Solve with every law stretched over a wider range of suction, and narrow it in stages."""
    solved, ratio = 4 * _WIDEST, 4.0
    for _ in range(_MOST_STAGES):
        widening = max(solved / ratio, 1.0)
        soils = soils_of(equations.mesh, equations.section, widening) if widening > 1 else None
        start = np.where(pressure < 0, pressure * widening / solved, pressure)
        trial, converged = equations.solve(start, conditions, _STAGE, soils=soils)
        if converged and soils is None:
            return trial, True
        if converged:
            pressure, solved = trial, widening
        else:
            ratio = np.sqrt(ratio)
    return equations.solve(pressure, conditions, _STAGE)


def with_dry_heads(equations: Equations, pressure: Floats) -> Floats:
    """Give a head to the unsaturated nodes of soils without a retention law, which the flow leaves undecided.

    They take the limit of a vanishing conductivity. In still water that is a hydrostatic suction.
    """
    if not np.isfinite(equations.soils.driest).any():
        return pressure
    given = equations.conditions.at(0.0)[0]
    is_dry = np.isfinite(equations.soils.driest) & (pressure < 0) & (given["kind"] != HELD)
    if is_dry.all() or not is_dry.any():
        return pressure
    conditions = np.zeros_like(given)
    conditions["kind"][~is_dry], conditions["value"] = HELD, pressure
    equations.evaluate(pressure, conditions, saturated(equations.soils))
    return pressure + is_dry * np.minimum(equations.newton_step(), 0)

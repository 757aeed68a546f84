"""Richards' equation on the links of a mesh: the residual, its Jacobian, and a safe step.

The flow along a link is its conductance × kr × the fall of total head. With kr = 1 that is the Galerkin method on
linear triangles. kr is weighted upstream as far as the law is steep, which keeps the scheme monotone, and the
storage is lumped and in the mixed form, which conserves mass.

References
----------
Celia, M. A., Bouloutas, E. T. and Zarba, R. L. (1990). A general mass-conservative numerical solution for the
unsaturated flow equation. Water Resources Research 26(7), 1483-1496.

Forsyth, P. A., Wu, Y. S. and Pruess, K. (1995). Robust numerical methods for saturated-unsaturated flow with dry
initial conditions in heterogeneous media. Advances in Water Resources 18(1), 25-38.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Array, Floats, Indices
from ..numerics.compiling import inner, kernel
from ._boundaries import FACE, HELD
from ._soils import SPACING, Soils

# Below this kr, a node's head hardly affects the flow, and counts for less in the test of convergence.
_BONE_DRY = 1e-8

NODE_STATE = np.dtype(
    [
        ("stored", "f8"),  # the water in its cell, less that at saturation without pressure
        ("supply", "f8"),  # the inflow from outside that would balance it
        ("diagonal", "f8"),
        ("linear", "f8"),  # the part of the diagonal that does not come from a change of kr or water content
        ("is_held", "i8"),
    ]
)
# ``outflow`` is about how much more would leave the share for each unit more of its kr.
SHARE_STATE = np.dtype([(name, "f8") for name in ("kr", "kr_slope", "outflow")])


class System(NamedTuple):
    """The mesh, and the arrays that the kernels fill."""

    links: Array
    shares: Array
    first_share: Indices
    diagonal: Indices
    stiffness: Floats
    size: float  # of a usual element
    node_states: Array
    share_states: Array
    flows: Floats  # along each link
    residual: Floats
    blocks: Floats  # the Jacobian as flattened element matrices


@inner
def _look_up(soils: Soils, material: int, pressure: float) -> tuple[float, float, float, float]:
    """kr and the water content, each with its slope in the pressure head."""
    if pressure >= 0:
        return 1.0, 0.0, 0.0, 0.0
    suctions, kr, content = soils.suctions, soils.relative_conductivity, soils.water_content
    place = math.log1p(-pressure * math.expm1(SPACING) / suctions[1]) / SPACING
    if not place < len(suctions) - 1:
        return kr[material, -1], 0.0, content[material, -1], 0.0
    # On a knot, the slope is that of the wetter side, so that soil at the foot of a sharp law can wet again.
    knot = int(place * (1 - 1e-12))
    width, beyond = suctions[knot + 1] - suctions[knot], -pressure - suctions[knot]
    kr_slope = (kr[material, knot] - kr[material, knot + 1]) / width
    capacity = (content[material, knot] - content[material, knot + 1]) / width
    return (
        kr[material, knot] - kr_slope * beyond,
        kr_slope,
        content[material, knot] - capacity * beyond,
        capacity,
    )


@kernel(allocates=False)
def assemble(
    system: System, soils: Soils, conditions: Array, pressure: Floats, rate: float, history: Floats
) -> None:
    """A cell gains water at ``rate`` × (stored − ``history``); the rate is 0 in steady flow."""
    _store(system, soils, pressure, rate, history)
    _conduct(system, soils, pressure)
    nodes, blocks = system.node_states, system.blocks
    for index in range(len(nodes)):
        node, condition, stiffness = nodes[index], conditions[index], system.stiffness[index]
        leak = condition.leak * (pressure[index] < condition.value)
        excess = node.supply - condition.inflow - leak * (condition.value - pressure[index])
        # On a face, either ψ = 0 and water leaves, or ψ < 0 and the node takes all the rain.
        node.is_held = condition.kind == HELD or (condition.kind == FACE and pressure[index] >= 0 >= excess)
        node.linear, node.diagonal = node.linear + leak, node.diagonal + leak
        if node.is_held:
            system.residual[index] = pressure[index] - (condition.value if condition.kind == HELD else 0.0)
            blocks[system.diagonal[index]] = 1.0
        else:
            system.residual[index] = excess
            # A dry node that water can neither enter nor leave would have no equation.
            blocks[system.diagonal[index]] = node.diagonal if node.diagonal > 0 else 1e-13 * stiffness
    for link in system.links:
        if nodes[link.start].is_held:
            blocks[link.forward] = 0.0
        if nodes[link.end].is_held:
            blocks[link.backward] = 0.0


@inner
def _store(system: System, soils: Soils, pressure: Floats, rate: float, history: Floats) -> None:
    for index in range(len(pressure)):
        node, stored, capacity, elastic = system.node_states[index], 0.0, 0.0, 0.0
        for at in range(system.first_share[index], system.first_share[index + 1]):
            share, state = system.shares[at], system.share_states[at]
            state.kr, state.kr_slope, content, slope = _look_up(soils, share.material, pressure[index])
            state.outflow = 0.0
            stored, capacity = stored + share.area * content, capacity + share.area * slope
            elastic += share.area * soils.specific_storage[at] * (pressure[index] >= 0)
        node.stored = stored + elastic * pressure[index]
        node.supply, node.linear = rate * (node.stored - history[index]), rate * elastic
        node.diagonal = rate * (capacity + elastic)


@inner
def _conduct(system: System, soils: Soils, pressure: Floats) -> None:
    for index in range(len(system.links)):
        link, conductance = system.links[index], soils.conductance[index]
        start, end = system.node_states[link.start], system.node_states[link.end]
        first, second = system.share_states[link.start_share], system.share_states[link.end_share]
        fall = pressure[link.start] - pressure[link.end] + link.drop
        kr, start_slope, end_slope = _link_kr(
            link, first, second, pressure, soils.upwinding[index], conductance
        )
        passing = conductance * kr
        by_start, by_end = (
            passing + conductance * fall * start_slope,
            passing - conductance * fall * end_slope,
        )
        flow = system.flows[index] = passing * fall
        start.supply, end.supply = start.supply + flow, end.supply - flow
        start.diagonal, end.diagonal = start.diagonal + by_start, end.diagonal + by_end
        start.linear, end.linear = start.linear + abs(passing), end.linear + abs(passing)
        system.blocks[link.forward], system.blocks[link.backward] = -by_end, -by_start
        upwinded = max(conductance, 0.0) * soils.upwinding[index]
        first.outflow += upwinded * max(max(fall, link.drop), 0.0)
        second.outflow += upwinded * max(max(-fall, -link.drop), 0.0)


@inner(forceinline=True)
def _link_kr(
    link: Any, first: Any, second: Any, pressure: Floats, upwinding: float, conductance: float
) -> tuple[float, float, float]:
    """kr, and its slopes in the pressure heads at the start and the end."""
    at_start, at_end, central = pressure[link.start], pressure[link.end], (1 - upwinding) / 2
    kr = central * (first.kr + second.kr)
    start_slope, end_slope = central * first.kr_slope, central * second.kr_slope
    if conductance >= 0:
        is_start = at_start - at_end + link.drop >= 0
        value, slope = (first.kr, first.kr_slope) if is_start else (second.kr, second.kr_slope)
    else:
        # Across from an obtuse angle water runs uphill, and would drain a dry node without end. Our own rule takes
        # the harmonic mean there, and under a steep law fades the link out as its pressure falls to zero.
        part = second.kr / (first.kr + second.kr) if central else 0.0
        kr = 4 * central * first.kr * part
        start_slope, end_slope = 4 * part**2 * start_slope, 4 * (1 - part) ** 2 * end_slope
        is_start, share = at_start <= at_end, min(at_start, at_end) / link.length
        value, slope = min(max(share, 0.0), 1.0), (0 < share < 1) / link.length
    slope *= upwinding
    return kr + upwinding * value, start_slope + slope * is_start, end_slope + slope * (not is_start)


@kernel(allocates=False)
def take_step(
    system: System, soils: Soils, conditions: Array, pressure: Floats, step: Floats, rate: float
) -> float:
    """Add Newton's step to ``pressure``, cut short at each node where its law would make it overshoot.

    A node's own outflow and storage are a rising function of its pressure head. The step stops where that function
    has changed by as much as its tangent promised. This is our own form of switching the primary variable.
    Returns the largest change of any kr, or of any head as a share of an element.
    """
    largest = 0.0
    for index in range(len(pressure)):
        old, new, wettest = pressure[index], pressure[index] + step[index], 1.0
        if system.node_states[index].is_held:
            new = old - system.residual[index]
        elif min(old, new) < 0:
            new = _cut_short(system, soils, index, old, max(new, soils.driest[index]), step[index], rate)
        new = min(new, 0.0) if conditions[index].kind == FACE else new
        if min(old, new) < 0:
            wettest = 0.0
            for at in range(system.first_share[index], system.first_share[index + 1]):
                before, kr = system.share_states[at].kr, _look_up(soils, system.shares[at].material, new)[0]
                largest, wettest = max(largest, abs(kr - before)), max(wettest, kr, before)
        weight = min(wettest / _BONE_DRY, 1.0) / (system.size - min(old, new, 0.0))
        largest, pressure[index] = max(largest, weight * abs(new - old)), new
    return largest


@inner
def _cut_short(
    system: System, soils: Soils, index: int, old: float, new: float, step: float, rate: float
) -> float:
    before, slope = _own_terms(system, soils, index, old, rate)
    promised, near, far = abs(slope * step), old, new
    if abs(_own_terms(system, soils, index, far, rate)[0] - before) <= 1.2 * promised:
        return far
    for _ in range(100):
        middle = (near + far) / 2
        change = abs(_own_terms(system, soils, index, middle, rate)[0] - before)
        if promised <= change <= 1.05 * promised:
            return middle
        near, far = (middle, far) if change < promised else (near, middle)
    return far


@inner
def _own_terms(system: System, soils: Soils, index: int, pressure: float, rate: float) -> tuple[Any, Any]:
    slope = system.node_states[index].linear
    total = slope * pressure
    for at in range(system.first_share[index], system.first_share[index + 1]):
        outflow, volume = system.share_states[at].outflow, rate * system.shares[at].area
        kr, kr_slope, content, capacity = _look_up(soils, system.shares[at].material, pressure)
        total, slope = total + outflow * kr + volume * content, slope + outflow * kr_slope + volume * capacity
    return total, slope

"""What can be read from the flow at one instant."""

import numpy as np
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import spsolve

from ..numerics.arrays import Floats, Mask
from ._mesh import FlowMesh
from ._newton import Equations, State
from ._soils import conductivities

# An outflow under this share of a boundary's greatest is the trace that dry soil conducts.
_TRACE = 1e-3


def head_gradients(mesh: FlowMesh, pressure: Floats) -> Floats:
    """(n_elements, 2)"""
    return np.einsum("ec,ecd->ed", pressure[mesh.corners], mesh.gradients) + np.array([0.0, 1.0])


def _is_leaving(equations: Equations, index: int, state: State) -> Mask:
    """At each node of a boundary. Each outflow is measured against what the node could conduct."""
    stretch = equations.mesh.stretches[index]
    outflow = -state.inflow[stretch.nodes]
    gradient = outflow / equations.system.stiffness[stretch.nodes]
    is_real = (gradient > _TRACE * gradient.max()) | (outflow > _TRACE * outflow.max())
    is_own = equations.conditions.at(state.time)[0]["owner"][stretch.nodes] == index
    return is_own & is_real & (outflow > 10 * equations.rounding(state.pressure))


def exit_point(equations: Equations, index: int, state: State) -> Floats | None:
    """The highest place at which the outflow ends."""
    stretch = equations.mesh.stretches[index]
    is_leaving, points = _is_leaving(equations, index, state), equations.mesh.nodes[stretch.nodes]
    if not is_leaving.any():
        return None
    # Over a drain, saturated soil sheds at least what gravity alone would drive. Much less is only dripping.
    links, by_gravity = equations.mesh.links, equations.soils.conductance * equations.mesh.links["drop"]
    shed = np.bincount(np.r_[links["end"], links["start"]], np.r_[by_gravity, -by_gravity])
    is_saturated = is_leaving & (-state.inflow >= shed / 2)[stretch.nodes]
    is_leaving = is_saturated if is_saturated.any() else is_leaving
    ends = points[stretch.edges[is_leaving[stretch.edges].sum(axis=1) == 1]].mean(axis=1)
    ends = np.concatenate([ends, points[[0, -1]][is_leaving[[0, -1]]]])
    return ends[ends[:, 1].argmax()]


def exit_gradient(equations: Equations, index: int, state: State) -> float:
    """The greatest fall of head along the outward normal, among the edges through which water leaves."""
    mesh, stretch = equations.mesh, equations.mesh.stretches[index]
    is_leaving = _is_leaving(equations, index, state)[stretch.edges].all(axis=1)
    start, end = mesh.nodes[stretch.nodes[stretch.edges[is_leaving]].T]
    outward = (end - start)[:, ::-1] * [1, -1] / np.hypot(*(end - start).T)[:, None]
    gradients = head_gradients(mesh, state.pressure)[stretch.elements[is_leaving]]
    return float((-gradients * outward).sum(axis=1).max(initial=0.0))


def free_surface(mesh: FlowMesh, pressure: Floats) -> list[Floats]:
    """The lines on which the pressure head is 0, longest first, each from its higher end."""
    import shapely

    is_wet = pressure > -1e-9 * mesh.size
    # A drain under dry soil is at zero pressure too, but no water stands beside it.
    corners = mesh.corners[pressure[mesh.corners].max(axis=1) > 1e-9 * mesh.size]
    sides = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2)
    # Sorted, so that both triangles on an edge compute the very same point.
    start, end = np.sort(sides[is_wet[sides].sum(axis=2) == 1], axis=1).T
    share = np.clip(pressure[start] / (pressure[start] - pressure[end]), 0, 1)[:, None]
    pieces = ((1 - share) * mesh.nodes[start] + share * mesh.nodes[end]).reshape(-1, 2, 2)
    pieces = pieces[(pieces[:, 0] != pieces[:, 1]).any(axis=1)]
    if not len(pieces):
        return []
    merged = sorted(
        shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces))), key=shapely.length
    )
    lines = [shapely.get_coordinates(line) for line in reversed(merged)]
    return [line if line[0, 1] >= line[-1, 1] else line[::-1] for line in lines]


def velocities(equations: Equations, pressure: Floats) -> Floats:
    """Darcy's, in each element, with the mean kr of its corners."""
    mesh = equations.mesh
    equations.evaluate(pressure, equations.conditions.at(0.0)[0])
    kr = equations.system.share_states["kr"][mesh.share_of_corner].mean(axis=1)
    return (
        -kr[:, None]
        * np.column_stack(conductivities(mesh, equations.section))
        * head_gradients(mesh, pressure)
    )


def stream_function(equations: Equations, pressure: Floats) -> Floats:
    """At each node. Its contours are flow lines, and its difference between two of them is their discharge.

    The flow along an edge passes between the two triangles beside it, which fixes their difference.
    Only steady flow has a stream function.
    """
    mesh, triangles = equations.mesh, equations.mesh.triangles
    equations.evaluate(pressure, equations.conditions.at(0.0)[0])
    links, (left, right) = mesh.links, triangles.facing
    edge_of_link = np.empty(len(links), np.int64)
    edge_of_link[mesh.link_of_side] = triangles.edge.ravel()
    upward = np.bincount(edge_of_link, equations.system.flows * np.sign(links["end"] - links["start"]))
    direction = np.sign(np.roll(mesh.corners, -1, axis=1) - mesh.corners).ravel()[left]
    rows, n_elements = np.tile(np.arange(len(left)), 2), len(mesh.corners)
    difference = coo_array((np.repeat([1.0, -1.0], len(left)), (rows, np.r_[left, right] // 3))).tocsc()
    flows = upward[triangles.edge.ravel()[left]] * direction
    by_element = spsolve(
        (difference.T @ difference + 1e-12 * eye_array(n_elements)).tocsc(), difference.T @ flows
    )
    by_node = np.bincount(mesh.corners.ravel(), np.repeat(by_element, 3)) / np.bincount(mesh.corners.ravel())
    return by_node - by_node.min()

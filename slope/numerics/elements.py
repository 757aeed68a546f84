"""Straight-sided six-node triangles with three integration points each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .compiling import kernel

Array = NDArray[Any]

# The area coordinates of the integration points; point q is nearest to corner q.
POINTS = np.full((3, 3), 1 / 6) + np.eye(3) / 2
_NEXT = [1, 2, 0]


def shape_functions(area_coordinates: Array) -> Array:
    """Their values (..., 6): the corners, then the middles of sides 01, 12 and 20."""
    at = area_coordinates
    return np.concatenate([at * (2 * at - 1), 4 * at * at[..., _NEXT]], axis=-1)


class Elements:
    """The geometry of a mesh, ready for integration. Point ``3 e + q`` belongs to element ``e``.

    Parameters
    ----------
    nodes : ndarray of shape (n_nodes, 2)
    triangles : ndarray of shape (n_elements, 6)
    fixed : boolean ndarray of shape (n_nodes, 2)

    Attributes
    ----------
    numbers : ndarray of shape (n_nodes, 2)
        The place of each displacement among the ``n_unknowns``; −1 where it is fixed.
    unknowns : ndarray of shape (n_elements, 12)
        Those of each element, x and y node by node.
    points, weights : ndarray of shapes (n_points, 2) and (n_points,)
    gradients : ndarray of shape (n_points, 6, 2)
    """

    def __init__(self, nodes: Array, triangles: NDArray[np.int64], fixed: NDArray[np.bool_]) -> None:
        self.nodes, self.triangles = nodes, triangles
        self.n_unknowns = int((~fixed).sum())
        self.numbers = np.full(nodes.shape, -1, np.int64)
        self.numbers[~fixed] = np.arange(self.n_unknowns)
        self.unknowns = self.numbers[triangles].reshape(-1, 12)
        corners = nodes[triangles[:, :3]]
        side = corners[:, [2, 0, 1]] - corners[:, _NEXT]
        doubled = side[:, 0, 0] * side[:, 1, 1] - side[:, 0, 1] * side[:, 1, 0]
        self.slopes = np.stack([-side[..., 1], side[..., 0]], axis=-1) / doubled[:, None, None]
        at, slopes = POINTS[None, :, :, None], self.slopes[:, None]
        middles = 4 * (at * slopes[:, :, _NEXT] + at[:, :, _NEXT] * slopes)
        gradients = np.concatenate([(4 * at - 1) * slopes, middles], axis=2)
        self.gradients = np.ascontiguousarray(gradients.reshape(-1, 6, 2))
        self.points = (POINTS @ corners).reshape(-1, 2)
        self.centres = corners.mean(axis=1)
        self.weights = np.repeat(np.abs(doubled) / 6, 3)

    def strains(self, displacements: Array) -> Array:
        """xx, yy and engineering xy at each point, from the unknowns."""
        return _strains(self.gradients, self.unknowns, displacements)

    def forces(self, stresses: Array) -> Array:
        """∫ Bᵀσ on the unknowns."""
        stresses = np.ascontiguousarray(stresses)
        return _forces(self.gradients, self.weights, self.unknowns, stresses, self.n_unknowns)

    def stiffness(self, tangents: Array) -> Array:
        """The matrix (12, 12) of each element."""
        return _stiffness(self.gradients, self.weights, tangents)

    def body_forces(self, density: Array) -> Array:
        """Nodal forces on the unknowns, from a force (n_points, 2) for each unit of volume."""
        weighted = (density * self.weights[:, None]).reshape(-1, 3, 2)
        return self.gather(self.unknowns, shape_functions(POINTS).T @ weighted)

    def gather(self, unknowns: NDArray[np.int64], forces: Array) -> Array:
        """Sum forces onto their unknowns, dropping those on supports."""
        return np.bincount(unknowns.ravel() + 1, forces.ravel(), self.n_unknowns + 1)[1:]

    def at_nodes(self, displacements: Array) -> Array:
        """The unknowns as (n_nodes, 2), with zeros on the supports."""
        return np.append(displacements, 0.0)[self.numbers]


@kernel
def _strains(gradients: Array, unknowns: Any, displacements: Array) -> Array:
    strains = np.empty((len(gradients), 3))
    for point in range(len(gradients)):
        element, xx, yy, xy = point // 3, 0.0, 0.0, 0.0
        for node in range(6):
            i, j = unknowns[element, 2 * node], unknowns[element, 2 * node + 1]
            u, v = displacements[i] if i >= 0 else 0.0, displacements[j] if j >= 0 else 0.0
            by_x, by_y = gradients[point, node, 0], gradients[point, node, 1]
            xx, yy, xy = xx + by_x * u, yy + by_y * v, xy + by_y * u + by_x * v
        strains[point, 0], strains[point, 1], strains[point, 2] = xx, yy, xy
    return strains


@kernel
def _forces(gradients: Array, weights: Array, unknowns: Any, stresses: Array, n_unknowns: int) -> Array:
    # Supports are numbered −1, so their reactions land in one spare slot at the end.
    forces = np.zeros(n_unknowns + 1)
    for point in range(len(gradients)):
        element, weight = point // 3, weights[point]
        xx, yy, xy = weight * stresses[point, 0], weight * stresses[point, 1], weight * stresses[point, 2]
        for node in range(6):
            by_x, by_y = gradients[point, node, 0], gradients[point, node, 1]
            forces[unknowns[element, 2 * node]] += by_x * xx + by_y * xy
            forces[unknowns[element, 2 * node + 1]] += by_y * yy + by_x * xy
    return forces[:-1]


@kernel(fastmath={"contract"})
def _stiffness(gradients: Array, weights: Array, tangents: Array) -> Array:
    blocks, stressed = np.zeros((len(gradients) // 3, 12, 12)), np.empty((3, 12))
    for point in range(len(gradients)):
        element = point // 3
        for row in range(3):
            xx, yy, xy = tangents[point, row, 0], tangents[point, row, 1], tangents[point, row, 2]
            for node in range(6):
                by_x, by_y = gradients[point, node, 0], gradients[point, node, 1]
                stressed[row, 2 * node] = xx * by_x + xy * by_y
                stressed[row, 2 * node + 1] = yy * by_y + xy * by_x
        for node in range(6):
            by_x, by_y = (
                weights[point] * gradients[point, node, 0],
                weights[point] * gradients[point, node, 1],
            )
            for column in range(12):
                blocks[element, 2 * node, column] += by_x * stressed[0, column] + by_y * stressed[2, column]
                blocks[element, 2 * node + 1, column] += (
                    by_y * stressed[1, column] + by_x * stressed[2, column]
                )
    return blocks

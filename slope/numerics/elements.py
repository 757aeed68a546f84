"""Straight-sided six-node triangles with three integration points each."""

import numpy as np

from .arrays import Array, Floats, Indices, Mask
from .compiling import kernel

# The area coordinates of the integration points; point q is nearest to corner q.
POINTS = np.full((3, 3), 1 / 6) + np.eye(3) / 2
# From values at the three points to the corner values of the linear field through them.
TO_CORNERS = np.linalg.inv(POINTS)
_NEXT = [1, 2, 0]
# The six shape functions at each point: of the corners, then of the middles of sides 01, 12 and 20.
_SHAPES = np.hstack([POINTS * (2 * POINTS - 1), 4 * POINTS * POINTS[:, _NEXT]])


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
    centres : ndarray of shape (n_elements, 2)
    gradients : ndarray of shape (n_points, 6, 2)
        Of the shape functions.
    linear_gradients : ndarray of shape (n_elements, 3, 2)
        Of the area coordinates, which are the shape functions of a linear field.
    """

    def __init__(self, nodes: Floats, triangles: Indices, fixed: Mask) -> None:
        self.n_unknowns = int((~fixed).sum())
        self.numbers = np.full(nodes.shape, -1, np.int64)
        self.numbers[~fixed] = np.arange(self.n_unknowns)
        self.unknowns = self.numbers[triangles].reshape(-1, 12)
        corners = nodes[triangles[:, :3]]
        side = corners[:, [2, 0, 1]] - corners[:, _NEXT]
        twice_area = side[:, 0, 0] * side[:, 1, 1] - side[:, 0, 1] * side[:, 1, 0]
        self.linear_gradients = np.stack([-side[..., 1], side[..., 0]], axis=-1) / twice_area[:, None, None]
        at, linear = POINTS[None, :, :, None], self.linear_gradients[:, None]
        middles = 4 * (at * linear[:, :, _NEXT] + at[:, :, _NEXT] * linear)
        gradients = np.concatenate([(4 * at - 1) * linear, middles], axis=2)
        self.gradients = np.ascontiguousarray(gradients.reshape(-1, 6, 2))
        self.points, self.centres = (POINTS @ corners).reshape(-1, 2), corners.mean(axis=1)
        self.weights = np.repeat(np.abs(twice_area) / 6, 3)

    def strains(self, displacements: Floats) -> Floats:
        """B u: the xx, yy and engineering xy strain at each point. Entries after the unknowns are ignored."""
        strains = np.empty((len(self.points), 3))
        # Supports are numbered −1, so here and in `forces` they use one spare slot at the end.
        _strains(self.gradients, self.unknowns, np.append(displacements, 0.0), strains)
        return strains

    def forces(self, stresses: Floats) -> Floats:
        """∫ Bᵀσ on the unknowns, from the xx, yy and xy stress in the first three columns."""
        forces = np.zeros(self.n_unknowns + 1)
        _forces(self.gradients, self.weights, self.unknowns, np.ascontiguousarray(stresses), forces)
        return forces[:-1]

    def stiffness(self, tangents: Floats, size: int = 12) -> Floats:
        """∫ BᵀDB of each element, in the top left corner of a matrix of this size."""
        blocks = np.zeros((len(self.centres), size, size))
        _stiffness(self.gradients, self.weights, tangents, np.empty((3, 12)), blocks)
        return blocks

    def body_forces(self, density: Floats) -> Floats:
        """Nodal forces on the unknowns, from a force (n_points, 2) for each unit of volume."""
        return self.gather(self.unknowns, _SHAPES.T @ (density * self.weights[:, None]).reshape(-1, 3, 2))

    def gather(self, unknowns: Indices, forces: Floats) -> Array:
        """Sum forces onto their unknowns, dropping those on supports."""
        return np.bincount(unknowns.ravel() + 1, forces.ravel(), self.n_unknowns + 1)[1:]

    def at_nodes(self, displacements: Floats) -> Floats:
        """The unknowns as (n_nodes, 2), with zeros on the supports."""
        return np.append(displacements, 0.0)[self.numbers]


def largest_shear(strains: Floats) -> Floats:
    """The largest engineering shear strain in the plane, at each point."""
    return np.hypot(strains[:, 0] - strains[:, 1], strains[:, 2])


@kernel(allocates=False)
def _strains(gradients: Floats, unknowns: Indices, displacements: Floats, strains: Floats) -> None:
    for point in range(len(gradients)):
        element, xx, yy, xy = point // 3, 0.0, 0.0, 0.0
        for node in range(6):
            u, v = displacements[unknowns[element, 2 * node]], displacements[unknowns[element, 2 * node + 1]]
            by_x, by_y = gradients[point, node, 0], gradients[point, node, 1]
            xx, yy, xy = xx + by_x * u, yy + by_y * v, xy + by_y * u + by_x * v
        strains[point, 0], strains[point, 1], strains[point, 2] = xx, yy, xy


@kernel(allocates=False)
def _forces(gradients: Floats, weights: Floats, unknowns: Indices, stresses: Floats, forces: Floats) -> None:
    for point in range(len(gradients)):
        element, weight = point // 3, weights[point]
        xx, yy, xy = weight * stresses[point, 0], weight * stresses[point, 1], weight * stresses[point, 2]
        for node in range(6):
            by_x, by_y = gradients[point, node, 0], gradients[point, node, 1]
            forces[unknowns[element, 2 * node]] += by_x * xx + by_y * xy
            forces[unknowns[element, 2 * node + 1]] += by_y * yy + by_x * xy


@kernel(allocates=False, fastmath={"contract"})
def _stiffness(gradients: Floats, weights: Floats, tangents: Floats, db: Floats, blocks: Floats) -> None:
    """``db`` is room for the product D B at one point."""
    for point in range(len(gradients)):
        element, weight = point // 3, weights[point]
        for row in range(3):
            xx, yy, xy = tangents[point, row, 0], tangents[point, row, 1], tangents[point, row, 2]
            for node in range(6):
                by_x, by_y = gradients[point, node, 0], gradients[point, node, 1]
                db[row, 2 * node], db[row, 2 * node + 1] = xx * by_x + xy * by_y, yy * by_y + xy * by_x
        for node in range(6):
            by_x, by_y = weight * gradients[point, node, 0], weight * gradients[point, node, 1]
            for column in range(12):
                blocks[element, 2 * node, column] += by_x * db[0, column] + by_y * db[2, column]
                blocks[element, 2 * node + 1, column] += by_y * db[1, column] + by_x * db[2, column]

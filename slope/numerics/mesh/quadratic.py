"""The mesh that the finite elements use: six-node triangles, with separate nodes on each wall of a joint."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...section import Section
from ..arrays import Floats, Indices
from .noding import NO_JOINT
from .triangles import Triangles

GROUND, BASE, SIDE = range(3)
MAX_ELEMENTS = 100_000
_NODES_OF_SIDE = np.array([[0, 1, 3], [1, 2, 4], [2, 0, 5]])
_REVERSED = [1, 0, 2]


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Straight-sided six-node triangles.

    Attributes
    ----------
    nodes : ndarray of shape (n_nodes, 2)
    elements : ndarray of shape (n_elements, 6)
        The corners anticlockwise, then the middles of sides 0-1, 1-2 and 2-0.
    boundary : ndarray of shape (n_edges, 3)
        Start, end and middle node of each outer edge, which has the section on its left.
    boundary_kind : ndarray of shape (n_edges,)
        ``GROUND``, ``BASE`` or ``SIDE``.
    boundary_element : ndarray of shape (n_edges,)
    joints : ndarray of shape (n_joint_elements, 2, 3)
        Start, end and middle node on the left wall, and the nodes that face them on the right wall.
    joint_index : ndarray of shape (n_joint_elements,)
        Which of the section's joints each lies on.
    joint_neighbours : ndarray of shape (n_joint_elements, 2)
        The element on each wall.
    """

    section: Section
    triangles: Triangles
    nodes: Floats
    elements: Indices
    boundary: Indices
    boundary_kind: Indices
    boundary_element: Indices
    joints: Indices
    joint_index: Indices
    joint_neighbours: Indices

    @classmethod
    def from_triangles(cls, section: Section, triangles: Triangles) -> Self:
        """Give each triangle its own six nodes, then merge them across every edge that is not a joint."""
        check_element_count(len(triangles.corners))
        corners = triangles.points[triangles.corners]
        middles = (corners + np.roll(corners, -1, axis=1)) / 2
        places = np.concatenate([corners, middles], axis=1).reshape(-1, 2)
        sides = np.arange(len(places)).reshape(-1, 6)[:, _NODES_OF_SIDE].reshape(-1, 3)
        outer = np.setdiff1d(np.arange(len(sides)), triangles.facing)
        kind = _boundary_kind(section, places[sides[outer, 0]], places[sides[outer, 1]])

        left, right = triangles.facing
        joint = triangles.joint.ravel()[left]
        split = joint != NO_JOINT
        walls = np.stack([sides[left], sides[right][:, _REVERSED]], axis=1)
        # A joint's end is open at the ground, and closed where the section was cut out of the rock around it.
        ends = np.stack([triangles.corners, np.roll(triangles.corners, -1, axis=1)], axis=2).reshape(-1, 2)
        closed = np.setdiff1d(ends[outer[kind != GROUND]], ends[outer[kind == GROUND]])
        merged = ~split[:, None] | np.c_[np.isin(ends[left], closed), np.zeros(len(left), dtype=bool)]
        links = (np.ones(merged.sum()), (walls[:, 0][merged], walls[:, 1][merged]))
        n_nodes, number = connected_components(coo_array(links, shape=(len(places),) * 2), directed=False)
        number, nodes = number.astype(np.int64), np.empty((n_nodes, 2))
        nodes[number] = places
        return cls(
            section,
            triangles,
            nodes,
            elements=number.reshape(-1, 6),
            boundary=number[sides[outer]],
            boundary_kind=kind,
            boundary_element=outer // 3,
            joints=number[walls[split]],
            joint_index=joint[split],
            joint_neighbours=triangles.facing.T[split] // 3,
        )

    @property
    def material(self) -> Indices:
        """Each element's index into the section's materials."""
        return self.triangles.material

    @property
    def areas(self) -> Floats:
        return self.triangles.areas

    @property
    def centroids(self) -> Floats:
        return self.triangles.centroids

    @property
    def sizes(self) -> Floats:
        """The side of the equilateral triangle with each element's area."""
        return np.sqrt(self.areas * 4 / np.sqrt(3))

    @property
    def joint_lengths(self) -> Floats:
        return np.linalg.norm(self.nodes[self.joints[:, 0, 1]] - self.nodes[self.joints[:, 0, 0]], axis=1)

    def refine(self, marked: ArrayLike, *, halvings: int = 2) -> tuple["Mesh", Indices]:
        """A nested mesh in which the marked elements (a mask or indices) have their area halved so often.

        Also returns the old element that holds each new one.
        """
        chosen = np.zeros(len(self.elements), dtype=bool)
        chosen[np.asarray(marked)] = True
        triangles, parent = self.triangles, np.arange(len(chosen))
        for _ in range(halvings):
            largest = 1.01 * self.areas[parent] / 2**halvings
            triangles, older = triangles.bisect(chosen[parent] & (triangles.areas > largest))
            parent = parent[older]
        return self.from_triangles(self.section, triangles), parent

    def __repr__(self) -> str:
        joints = f", {len(self.joints)} joint elements" if len(self.joints) else ""
        return f"<Mesh of {len(self.elements)} six-node triangles{joints}, {len(self.nodes)} nodes>"


def check_element_count(count: float) -> None:
    if count > MAX_ELEMENTS:
        raise ValueError(
            f"The mesh would have about {count:,.0f} elements, and the limit is {MAX_ELEMENTS:,}. "
            "Use a larger element_size."
        )


def _boundary_kind(section: Section, start: Floats, end: Floats) -> Indices:
    """An edge that faces outward at either end is a side; one with nothing of the section below it is the base."""
    xmin, _, xmax, _ = section.bounds
    slack, step = 2 * section._tolerance, end - start
    outward = step[:, ::-1] * [1, -1] / np.linalg.norm(step, axis=1, keepdims=True)
    x, y = ((start + end) / 2 + 2 * slack * outward).T
    under = y < section._strata.columns(np.clip(x, xmin, xmax))[0][:, -1]
    leftmost = (np.maximum(start, end)[:, 0] < xmin + slack) & (outward[:, 0] < -0.9)
    rightmost = (np.minimum(start, end)[:, 0] > xmax - slack) & (outward[:, 0] > 0.9)
    return np.select([leftmost | rightmost, under & (outward[:, 1] < 0.1)], [SIDE, BASE], GROUND)

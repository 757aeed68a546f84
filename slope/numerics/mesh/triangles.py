"""Three-node triangles that share their corners, and their refinement."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, Mask
from .noding import NO_JOINT


@dataclass(frozen=True, eq=False)
class Triangles:
    """A conforming triangulation. Side k of a triangle runs anticlockwise from its corner k.

    ``joint`` (m, 3) holds the index of the section's joint on each side, or ``NO_JOINT``.
    """

    points: Floats
    corners: Indices
    material: Indices
    joint: Indices

    @cached_property
    def edge(self) -> Indices:
        """(m, 3): a number for each side, which the triangle across it shares."""
        keys = edge_keys(self.corners, np.roll(self.corners, -1, axis=1))
        return np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 3)

    @cached_property
    def facing(self) -> Indices:
        """(2, k): the pairs of sides that face each other, each numbered 3 × triangle + side."""
        order = np.argsort(self.edge.ravel(), kind="stable")
        first = np.flatnonzero(np.diff(self.edge.ravel()[order]) == 0)
        return np.array([order[first], order[first + 1]])

    @cached_property
    def lengths(self) -> Floats:
        corners = self.points[self.corners]
        return np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)

    @cached_property
    def areas(self) -> Floats:
        a, b, c = self.points[self.corners.T]
        return ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]) / 2

    @cached_property
    def centroids(self) -> Floats:
        return self.points[self.corners].mean(axis=1)

    def bisect(self, marked: Mask) -> tuple["Triangles", Indices]:
        """Halve the marked triangles across their longest side, and as many others as conformity needs.

        Angles stay above half of the smallest one (Rivara, 1984). Also returns each new triangle's parent.

        References
        ----------
        Rivara, M. C. (1984). Algorithms for refining triangular grids suitable for adaptive and multigrid
        techniques. International Journal for Numerical Methods in Engineering 20(4), 745-756.
        """
        # Rounding breaks ties between equal sides in the same way wherever the section lies.
        relative = np.round(self.lengths / self.lengths.max(axis=1, keepdims=True), 6)
        first = relative.argmax(axis=1)
        longest = self.edge[np.arange(len(first)), first]
        cut = np.zeros(self.edge.max() + 1, dtype=bool)
        while not cut[longest[marked]].all():
            cut[longest[marked]] = True
            marked = cut[self.edge].sum(axis=1) > 0
        middles = np.empty((len(cut), 2))
        middles[self.edge] = (self.points[self.corners] + self.points[np.roll(self.corners, -1, axis=1)]) / 2
        middle = np.where(cut, len(self.points) + np.cumsum(cut) - 1, -1)[self.edge]
        turn = (first[:, None] + np.arange(3)) % 3
        corners, joint, middle = (np.take_along_axis(x, turn, 1) for x in (self.corners, self.joint, middle))
        parent = np.arange(len(corners))
        for _ in range(2):
            corners, joint, middle, parent = _halve_first_side(corners, joint, middle, parent)
        points = np.concatenate([self.points, middles[cut]])
        return Triangles(points, corners, self.material[parent], joint), parent


def edge_keys(start: Indices, end: Indices) -> Indices:
    """One integer for each pair of points, whichever comes first."""
    return (np.minimum(start, end).astype(np.int64) << 32) + np.maximum(start, end)


def _halve_first_side(
    corners: Indices, joint: Indices, middle: Indices, parent: Indices
) -> tuple[Indices, ...]:
    """Each half starts with the side that it inherits whole, which is the next one to be cut."""
    cut = middle[:, 0] >= 0
    (a, b, c), (ab, bc, ca), (new, on_bc, on_ca) = corners[cut].T, joint[cut].T, middle[cut].T
    plain, whole = np.full(len(a), NO_JOINT), np.full(len(a), -1)
    return (
        np.concatenate([corners[~cut], np.c_[c, a, new], np.c_[b, c, new]]),
        np.concatenate([joint[~cut], np.c_[ca, ab, plain], np.c_[bc, plain, ab]]),
        np.concatenate([middle[~cut], np.c_[on_ca, whole, whole], np.c_[on_bc, whole, whole]]),
        np.concatenate([parent[~cut], parent[cut], parent[cut]]),
    )

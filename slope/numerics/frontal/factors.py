"""Numerical factorisation along a tree of fronts.

References
----------
Duff, I. S. and Reid, J. K. (1983). The multifrontal solution of indefinite sparse symmetric linear equations.
ACM Transactions on Mathematical Software 9(3), 302-325.
"""

from typing import Any, Self

import numpy as np

from ..arrays import Array, Floats, Indices
from ..compiling import inner, kernel
from .dissection import Tree

# Adding a plain integer to an unsigned index would make it signed.
_0, _1, _2, _3, _4 = np.arange(5, dtype=np.uint64)


class Factors:
    """LU factors of the sum of element matrices, which need not be symmetric.

    Rows are not exchanged, so the diagonal must carry the matrix, as a damped stiffness does. A vanishing
    pivot shows as a solution that is not finite.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree, size, n_pivots = tree, tree.fronts["size"], tree.fronts["n_pivots"]
        # For each front: its pivot rows, whole; then the multipliers of its other rows.
        self._values = np.empty((n_pivots * (2 * size - n_pivots)).sum())
        self._workspace, self._local = np.zeros((tree.fronts["matrix"] + size**2).max()), np.empty(size.max())

    def factor(self, blocks: Floats) -> Self:
        """Replace the factors by those of ``blocks`` (n_elements, k, k)."""
        _factor(self._tree, np.ascontiguousarray(blocks), self._values, self._workspace)
        return self

    def solve(self, forces: Floats) -> Floats:
        solution = np.array(forces, dtype=float)
        _substitute(self._tree.fronts, self._tree.members, self._values, solution, self._local)
        return solution


@kernel(allocates=False, fastmath={"contract"})
def _factor(tree: Tree, blocks: Floats, values: Floats, dense: Floats) -> None:
    """``dense`` is the workspace, which is all zeros before and after."""
    fronts, in_parent, stored = tree.fronts, tree.in_parent, _0
    for front in fronts:
        for place in range(front.first_element, front.first_element + front.n_elements):
            _add_element(front, tree.order[place], tree.in_leaf, blocks, dense)
        # Read once, since the compiler cannot know that writing to the workspace leaves the records alone.
        size, n_pivots, first, parent = front.size, front.n_pivots, front.first_member, fronts[front.parent]
        pivot_rows = stored
        for i in range(size):
            row, n_kept = front.matrix + i * size, size if i < n_pivots else n_pivots
            _eliminate(dense, row, size, min(i, n_pivots), values, pivot_rows)
            if i < n_pivots:
                dense[row + i] = 1 / dense[row + i]
            for j in range(n_kept):
                values[stored + j] = dense[row + j]
            # What is left of the row goes to the parent.
            target = parent.matrix + in_parent[first + i] * parent.size
            for j in range(n_kept, size):
                dense[target + in_parent[first + j]] += dense[row + j]
            stored += n_kept
        for at in range(front.matrix, front.matrix + size * size):
            dense[at] = 0.0


@inner
def _add_element(front: Any, element: int, in_leaf: Indices, blocks: Floats, dense: Floats) -> None:
    matrix, size = front.matrix, front.size
    for i in range(in_leaf.shape[1]):
        for j in range(in_leaf.shape[1]):
            row, column = in_leaf[element, i], in_leaf[element, j]
            if min(row, column) >= 0:
                dense[np.uint64(matrix + row * size + column)] += blocks[element, i, j]


@inner(fastmath={"contract"})
def _eliminate(dense: Floats, row: Any, size: Any, n_pivots: Any, values: Floats, pivot_rows: Any) -> None:
    """Subtract the first pivot rows from one row, leaving their multipliers in it. Their diagonal is inverted.

    Four go at a time, so that the row is read and written a quarter as often.
    """
    k = _0
    while k + _4 <= n_pivots:
        at, a = row + k, pivot_rows + k * size + k
        b, c, d = a + size, a + _2 * size, a + _3 * size
        p = dense[at] * values[a]
        q = (dense[at + _1] - p * values[a + _1]) * values[b + _1]
        r = (dense[at + _2] - p * values[a + _2] - q * values[b + _2]) * values[c + _2]
        s = (dense[at + _3] - p * values[a + _3] - q * values[b + _3] - r * values[c + _3]) * values[d + _3]
        dense[at], dense[at + _1], dense[at + _2], dense[at + _3] = p, q, r, s
        for j in range(_4, size - k):
            dense[at + j] -= p * values[a + j] + q * values[b + j] + r * values[c + j] + s * values[d + j]
        k += _4
    while k < n_pivots:
        at, a = row + k, pivot_rows + k * size + k
        p = dense[at] = dense[at] * values[a]
        for j in range(_1, size - k):
            dense[at + j] -= p * values[a + j]
        k += _1


@kernel(allocates=False, fastmath={"contract", "reassoc"})
def _substitute(fronts: Array, members: Indices, values: Floats, x: Floats, local: Floats) -> None:
    """Forward through L, then back through U. ``local`` holds the part of ``x`` that belongs to one front."""
    stored = _0
    for front in fronts:
        for i in range(front.size):
            unknown, total = members[front.first_member + i], 0.0
            for j in range(min(i, front.n_pivots)):
                total += values[stored + j] * local[j]
            local[i] = x[unknown] = x[unknown] - total
            stored += front.size if i < front.n_pivots else front.n_pivots
    for index in range(len(fronts) - 1, -1, -1):
        front = fronts[index]
        stored -= front.n_pivots * (_2 * front.size - front.n_pivots)
        for i in range(front.n_pivots, front.size):
            local[i] = x[members[front.first_member + i]]
        for done in range(front.n_pivots):
            i = front.n_pivots - done - _1
            unknown, row, total = members[front.first_member + i], stored + i * front.size, 0.0
            for j in range(i + _1, front.size):
                total += values[row + j] * local[j]
            local[i] = x[unknown] = (x[unknown] - total) * values[row + i]

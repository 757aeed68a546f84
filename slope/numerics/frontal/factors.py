"""Numerical factorisation along a tree of fronts."""

from typing import Any

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from ..compiling import kernel
from .dissection import HIGH, LEAF, LOW, PIVOTS, SIZE, START, Tree

Array = NDArray[np.float64]


class Factors:
    """LU factors of the sum of element matrices, which need not be symmetric.

    Rows are not exchanged, so the diagonal must carry the matrix, as a damped stiffness does. A vanishing
    pivot shows as a solution that is not finite.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        size, pivots = tree.fronts[:, SIZE], tree.fronts[:, PIVOTS]
        self._values = np.empty(int((pivots * (2 * size - pivots)).sum()))
        self._front = np.empty(int(size.max()) ** 2)
        self._stack = np.empty(_deepest_stack(tree.fronts))

    def factor(self, blocks: Array) -> "Factors":
        """Replace the factors by those of ``blocks`` (n_elements, k, k)."""
        _factor(*self._tree, np.ascontiguousarray(blocks), self._values, self._front, self._stack)
        return self

    def solve(self, forces: Array) -> Array:
        solution = np.array(forces, dtype=float)
        _solve(self._tree.fronts, self._tree.members, self._values, solution, self._front)
        return solution


@kernel
def _deepest_stack(fronts: Any) -> int:
    tops, depth, deepest = np.zeros(len(fronts) + 1, np.int64), 0, 0
    for front in range(len(fronts)):
        depth += -1 if fronts[front, HIGH] - fronts[front, LOW] > LEAF else 1
        tops[depth] = tops[depth - 1] + (fronts[front, SIZE] - fronts[front, PIVOTS]) ** 2
        deepest = max(deepest, tops[depth])
    return deepest


# Indices are unsigned in the inner loops: a check for negative ones would stop them being vectorised.
@kernel(fastmath={"contract"})
def _factor(
    order: Any, fronts: Any, members: Any, in_parent: Any, in_leaf: Any, blocks: Array,
    values: Array, dense: Array, stack: Array,
) -> None:  # fmt: skip
    waiting, n_waiting, top, stored = np.empty(len(fronts), np.int64), 0, 0, 0
    for front in range(len(fronts)):
        low, high, size, pivots = (
            fronts[front, LOW],
            fronts[front, HIGH],
            fronts[front, SIZE],
            fronts[front, PIVOTS],
        )
        for at in range(uint64(size * size)):
            dense[at] = 0.0
        if high - low <= LEAF:
            for place in range(low, high):
                element = order[place]
                for i in range(in_leaf.shape[1]):
                    if in_leaf[element, i] >= 0:
                        row = in_leaf[element, i] * size
                        for j in range(in_leaf.shape[1]):
                            if in_leaf[element, j] >= 0:
                                dense[uint64(row + in_leaf[element, j])] += blocks[element, i, j]
        else:
            for _ in range(2):
                n_waiting -= 1
                child = waiting[n_waiting]
                rest, start = (
                    fronts[child, SIZE] - fronts[child, PIVOTS],
                    fronts[child, START] + fronts[child, PIVOTS],
                )
                top -= rest * rest
                for i in range(rest):
                    row, source = in_parent[start + i] * size, uint64(top + i * rest)
                    for j in range(uint64(rest)):
                        dense[uint64(row + in_parent[uint64(start) + j])] += stack[source + j]
        _eliminate(dense, size, pivots, values, stored)
        stored += pivots * size
        rest = size - pivots
        for i in range(pivots, size):
            for j in range(uint64(pivots)):
                values[uint64(stored) + j] = dense[uint64(i * size) + j]
            for j in range(uint64(rest)):
                stack[uint64(top) + j] = dense[uint64(i * size + pivots) + j]
            stored, top = stored + pivots, top + rest
        waiting[n_waiting] = front
        n_waiting += 1


@kernel(fastmath={"contract"})
def _eliminate(dense: Array, size: int, pivots: int, values: Array, stored: int) -> None:
    """Row by row, four pivots at a time. Pivot rows go to ``values``, with their diagonal inverted."""
    m, one, two, three, four = uint64(size), uint64(1), uint64(2), uint64(3), uint64(4)
    for i in range(m):
        row, k, reach = i * m, uint64(0), np.minimum(i, uint64(pivots))
        while k + four <= reach:
            a = uint64(stored) + k * m + k
            b, c, d, at = a + m, a + two * m, a + three * m, row + k
            p = dense[at] * values[a]
            q = (dense[at + one] - p * values[a + one]) * values[b + one]
            r = (dense[at + two] - p * values[a + two] - q * values[b + two]) * values[c + two]
            s = dense[at + three] - p * values[a + three] - q * values[b + three] - r * values[c + three]
            s *= values[d + three]
            dense[at], dense[at + one], dense[at + two], dense[at + three] = p, q, r, s
            for j in range(four, m - k):
                dense[at + j] -= p * values[a + j] + q * values[b + j] + r * values[c + j] + s * values[d + j]
            k += four
        while k < reach:
            a, at = uint64(stored) + k * m + k, row + k
            p = dense[at] = dense[at] * values[a]
            for j in range(one, m - k):
                dense[at + j] -= p * values[a + j]
            k += one
        if i < uint64(pivots):
            dense[row + i] = 1 / dense[row + i]
            for j in range(m):
                values[uint64(stored) + row + j] = dense[row + j]


@kernel(fastmath={"contract", "reassoc"})
def _solve(fronts: Any, members: Any, values: Array, x: Array, local: Array) -> None:
    stored = 0
    for front in range(len(fronts)):
        start, size, pivots = fronts[front, START], fronts[front, SIZE], fronts[front, PIVOTS]
        for i in range(size):
            total = 0.0
            for j in range(uint64(min(i, pivots))):
                total += values[uint64(stored) + j] * local[j]
            local[i] = x[members[start + i]] = x[members[start + i]] - total
            stored += size if i < pivots else pivots
    for front in range(len(fronts) - 1, -1, -1):
        start, size, pivots = fronts[front, START], fronts[front, SIZE], fronts[front, PIVOTS]
        stored -= pivots * (2 * size - pivots)
        for i in range(pivots, size):
            local[i] = x[members[start + i]]
        for i in range(pivots - 1, -1, -1):
            row, total = uint64(stored + i * size), 0.0
            for j in range(uint64(i + 1), uint64(size)):
                total += values[row + j] * local[j]
            local[i] = x[members[start + i]] = (x[members[start + i]] - total) * values[row + uint64(i)]

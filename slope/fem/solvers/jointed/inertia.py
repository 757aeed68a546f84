"""The elastic stiffness, factored once and solved thousands of times."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from ....numerics.compiling import kernel
from ....numerics.elements import Array

_SYMMETRIC = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


class Inertia:
    """L D Lᵀ of a sum of symmetric element matrices.

    A solve is bound by the reading of L, so L is kept in single precision and in 2 × 2 blocks, one for each
    pair of nodes. The rounding only perturbs a fictitious mass; equilibrium is not affected.

    Parameters
    ----------
    free : boolean ndarray of shape (n_nodes, 2)
    parts : iterable of (nodes, matrices)
        Of shapes (n, k) and (n, 2 k, 2 k).
    """

    def __init__(self, free: NDArray[np.bool_], parts: Iterable[tuple[NDArray[np.int64], Array]]) -> None:
        parts = list(parts)
        links = _assemble(len(free), [(nodes, np.eye(nodes.shape[1]) + 0.01) for nodes, _ in parts])
        place = splu(links, permc_spec="MMD_AT_PLUS_A", **_SYMMETRIC).perm_c
        slots = 2 * place[:, None] + np.arange(2)
        self._slots = slots[free]
        # A support keeps its slot, with a 1 on the diagonal, so that every node fills one block.
        blocks = [(slots[~free][:, None], np.ones((1, 1)))]
        for nodes, matrices in parts:
            moves = free[nodes].reshape(matrices.shape[:2])
            blocks.append((slots[nodes].reshape(moves.shape), matrices * moves[:, None] * moves[..., None]))
        factors = splu(_assemble(free.size, blocks), permc_spec="NATURAL", **_SYMMETRIC)
        upper = factors.L.T.tobsr((2, 2))
        upper.sort_indices()
        self._factors = (
            upper.indptr.astype(np.uint32),
            2 * upper.indices.astype(np.uint32),
            np.where(np.abs(upper.data) > 1e-20, upper.data, 0).astype(np.float32).reshape(-1, 4),
            1 / factors.U.diagonal(),
        )

    def solve(self, forces: Array) -> Array:
        return _solve(*self._factors, self._slots, forces)


def _assemble(size: int, blocks: list[tuple[NDArray[np.int64], Array]]) -> sparse.csc_array:
    entries = [np.broadcast_arrays(matrices, at[:, :, None], at[:, None, :]) for at, matrices in blocks]
    values, rows, columns = (np.concatenate([entry[k].ravel() for entry in entries]) for k in range(3))
    return sparse.csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (size, size))


@kernel(fastmath={"contract", "reassoc"})
def _solve(starts: Any, rows: Any, values: Any, inverse_pivots: Array, slots: Any, forces: Array) -> Array:
    # Indices are unsigned, which spares a check for negative ones. Each node's first block is its own.
    x, one = np.zeros(len(inverse_pivots)), np.uint64(1)
    for i in range(len(slots)):
        x[slots[i]] = forces[i]
    for node in range(len(starts) - 1):
        own, a = np.uint64(starts[node]), x[2 * node]
        b = x[2 * node + 1] = x[2 * node + 1] - values[own, 1] * a
        for k in range(own + one, np.uint64(starts[node + 1])):
            row = np.uint64(rows[k])
            first = x[row] - values[k, 0] * a - values[k, 2] * b
            second = x[row + one] - values[k, 1] * a - values[k, 3] * b
            x[row], x[row + one] = first, second
    for node in range(len(starts) - 2, -1, -1):
        own, a, b = np.uint64(starts[node]), 0.0, 0.0
        for k in range(own + one, np.uint64(starts[node + 1])):
            row = np.uint64(rows[k])
            a += values[k, 0] * x[row] + values[k, 1] * x[row + one]
            b += values[k, 2] * x[row] + values[k, 3] * x[row + one]
        b = x[2 * node + 1] = x[2 * node + 1] * inverse_pivots[2 * node + 1] - b
        x[2 * node] = x[2 * node] * inverse_pivots[2 * node] - a - values[own, 1] * b
    return x[slots]

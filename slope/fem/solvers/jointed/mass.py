"""The elastic stiffness, factored once and solved thousands of times."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ....numerics.arrays import Array, Floats, Indices, Mask
from ....numerics.compiling import kernel

_SYMMETRIC = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


class MassMatrix:
    """L D Lᵀ of a sum of symmetric element matrices.

    A solve is bound by the reading of L, so L is kept in single precision and in 2 × 2 blocks, one for each
    pair of nodes. The rounding only perturbs a fictitious mass; equilibrium is not affected.

    Parameters
    ----------
    free : boolean ndarray of shape (n_nodes, 2)
    parts : list of (nodes, matrices)
        Of shapes (n, k) and (n, 2 k, 2 k).
    """

    def __init__(self, free: Mask, parts: list[tuple[Indices, Floats]]) -> None:
        # SciPy gives a minimum-degree order only with a factorisation, so factor a matrix of the nodes' pattern.
        pattern = _assemble(len(free), [(nodes, np.eye(nodes.shape[1]) + 0.01) for nodes, _ in parts])
        slots = 2 * splu(pattern, permc_spec="MMD_AT_PLUS_A", **_SYMMETRIC).perm_c[:, None] + np.arange(2)
        self._slots = slots[free]
        # A support keeps its slot, with a 1 on the diagonal, so that every node fills one block.
        blocks = [(slots[~free][:, None], np.ones((1, 1)))]
        for nodes, matrices in parts:
            moves = free[nodes].reshape(matrices.shape[:2])
            blocks.append((slots[nodes].reshape(moves.shape), matrices * moves[:, None] * moves[..., None]))
        factors = splu(_assemble(free.size, blocks), permc_spec="NATURAL", **_SYMMETRIC)
        upper = factors.L.T.tobsr((2, 2))
        upper.sort_indices()
        self._starts, self._rows = upper.indptr.astype(np.uint32), 2 * upper.indices.astype(np.uint32)
        # Tiny entries would be subnormal in single precision, and slow.
        self._values = np.where(np.abs(upper.data) > 1e-20, upper.data, 0).astype(np.float32).reshape(-1, 4)
        self._inverse_pivots = 1 / factors.U.diagonal()

    def solve(self, forces: Floats) -> Floats:
        x = np.zeros(len(self._inverse_pivots))
        x[self._slots] = forces
        _substitute(self._starts, self._rows, self._values, self._inverse_pivots, x)
        return x[self._slots]


def _assemble(size: int, blocks: list[tuple[Indices, Floats]]) -> sparse.csc_array:
    entries = [np.broadcast_arrays(matrices, at[:, :, None], at[:, None, :]) for at, matrices in blocks]
    values, rows, columns = (np.concatenate([entry[k].ravel() for entry in entries]) for k in range(3))
    return sparse.csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (size, size))


@kernel(allocates=False, fastmath={"contract", "reassoc"})
def _substitute(starts: Array, rows: Array, values: Array, inverse_pivots: Floats, x: Floats) -> None:
    """Forward through L, then back through D Lᵀ. Each node's first block is the one on the diagonal."""
    # Indices are unsigned, which spares a check for negative ones.
    one = np.uint64(1)
    for node in range(len(starts) - 1):
        diagonal, a = np.uint64(starts[node]), x[2 * node]
        b = x[2 * node + 1] = x[2 * node + 1] - values[diagonal, 1] * a
        for k in range(diagonal + one, np.uint64(starts[node + 1])):
            row = np.uint64(rows[k])
            first = x[row] - values[k, 0] * a - values[k, 2] * b
            x[row], x[row + one] = first, x[row + one] - values[k, 1] * a - values[k, 3] * b
    for node in range(len(starts) - 2, -1, -1):
        diagonal, a, b = np.uint64(starts[node]), 0.0, 0.0
        for k in range(diagonal + one, np.uint64(starts[node + 1])):
            row = np.uint64(rows[k])
            a += values[k, 0] * x[row] + values[k, 1] * x[row + one]
            b += values[k, 2] * x[row] + values[k, 3] * x[row + one]
        b = x[2 * node + 1] = x[2 * node + 1] * inverse_pivots[2 * node + 1] - b
        x[2 * node] = x[2 * node] * inverse_pivots[2 * node] - a - values[diagonal, 1] * b

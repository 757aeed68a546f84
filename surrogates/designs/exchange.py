"""Improve a Latin hypercube by exchanging values within a column, which keeps every stratum filled.

Each function changes ``points`` in place and leaves its first ``n_fixed`` rows alone.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

_PARTNERS = 16


def _n_steps(points: NDArray, n_fixed: int) -> int:
    return min(2 * (len(points) - n_fixed) * points.shape[1], 600)


def _partners(row: int, n_fixed: int, n_rows: int, rng: np.random.Generator) -> NDArray:
    """Free rows other than ``row``."""
    others = n_fixed + rng.permutation(n_rows - n_fixed - 1)[:_PARTNERS]
    return others + (others >= row)


def _repulsion(squared_distance: NDArray) -> NDArray:
    """Distance to the power -16: its sum over pairs is ruled by the closest ones."""
    energy = 1 / np.maximum(squared_distance, 1e-18)
    for _ in range(3):
        energy *= energy
    return energy


def spread_apart(points: NDArray, n_fixed: int, rng: np.random.Generator) -> None:
    """Raise the smallest distance between rows (the criterion of Morris and Mitchell)."""
    n_rows, n_columns = points.shape
    squared = cdist(points, points, "sqeuclidean")
    np.fill_diagonal(squared, np.inf)
    energy = _repulsion(squared)
    crowding = energy.sum(axis=1)
    for _ in range(_n_steps(points, n_fixed)):
        row = n_fixed + int(np.argmax(crowding[n_fixed:] * rng.random(n_rows - n_fixed) ** 4))
        values = points[:, rng.integers(n_columns)]
        partners = _partners(row, n_fixed, n_rows, rng)
        shift = (values[partners, None] - values) ** 2 - (values[row] - values) ** 2
        shift[:, row] = shift[np.arange(len(partners)), partners] = 0  # the pair's own distance stays
        after = (_repulsion(squared[row] + shift) + _repulsion(squared[partners] - shift)).sum(axis=1)
        change = after - crowding[row] - crowding[partners]
        best = change.argmin()
        if change[best] < 0:
            pair = [row, partners[best]]
            values[pair] = values[pair[::-1]]
            squared[pair] += [shift[best], -shift[best]]
            squared[:, pair] = squared[pair].T
            energy[pair] = _repulsion(squared[pair])
            energy[:, pair] = energy[pair].T
            crowding = energy.sum(axis=1)


def decorrelate(points: NDArray, n_fixed: int, rng: np.random.Generator) -> None:
    """Lower the sum of squared correlations between columns."""
    n_rows, n_columns = points.shape
    centred = points - points.mean(axis=0)
    products = centred.T @ centred
    np.fill_diagonal(products, 0)
    for step in range(4 * _n_steps(points, n_fixed)):
        column, row = step % n_columns, int(rng.integers(n_fixed, n_rows))
        partners = _partners(row, n_fixed, n_rows, rng)
        gap = centred[partners] - centred[row]
        after = products[column] - gap[:, [column]] * gap
        after[:, column] = 0
        cost = (after**2).sum(axis=1)
        best = cost.argmin()
        if cost[best] < products[column] @ products[column]:
            pair = [row, partners[best]]
            for array in (points, centred):
                array[pair, column] = array[pair[::-1], column]
            products[column] = products[:, column] = after[best]


def lower_discrepancy(points: NDArray, n_fixed: int, rng: np.random.Generator) -> None:
    """Lower the centred L2 discrepancy, the figure that ``scipy.stats.qmc.discrepancy`` gives."""
    n_rows, n_columns = points.shape

    def single_factor(a: NDArray) -> NDArray:
        return 1 + abs(a - 0.5) / 2 - (a - 0.5) ** 2 / 2

    def pair_factor(a: NDArray, b: NDArray) -> NDArray:
        return 1 + (np.add.outer(abs(a - 0.5), abs(b - 0.5)) - abs(np.subtract.outer(a, b))) / 2

    singles, pairs = single_factor(points).prod(axis=1), np.ones((n_rows, n_rows))
    for values in points.T:
        pairs *= pair_factor(values, values)
    for step in range(2 * _n_steps(points, n_fixed)):
        values, row = points[:, step % n_columns], int(rng.integers(n_fixed, n_rows))
        partners = _partners(row, n_fixed, n_rows, rng)
        own, theirs = values[row], values[partners]
        cross = pair_factor(theirs, values) / pair_factor(own, values)
        cross[:, row] = cross[np.arange(len(partners)), partners] = 1
        diagonal = (1 + abs(theirs - 0.5)) / (1 + abs(own - 0.5))
        single = single_factor(theirs) / single_factor(own)
        change = (
            2 * (pairs[row] * (cross - 1) + pairs[partners] * (1 / cross - 1)).sum(axis=1)
            + pairs[row, row] * (diagonal - 1)
            + pairs[partners, partners] * (1 / diagonal - 1)
            - 2 * n_rows * (singles[row] * (single - 1) + singles[partners] * (1 / single - 1))
        )
        best = change.argmin()
        if change[best] < 0:
            pair = [row, partners[best]]
            values[pair] = values[pair[::-1]]
            ratios = (cross[best], diagonal[best], single[best])
            for index, power in zip(pair, (1, -1), strict=True):
                pairs[:, index] = pairs[index] = pairs[index] * ratios[0] ** power
                pairs[index, index] *= ratios[1] ** power
                singles[index] *= ratios[2] ** power

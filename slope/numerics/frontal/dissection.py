"""Nested dissection of a mesh into a tree of fronts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import kernel

Indices = NDArray[np.int64]

# The columns of a front: its range of elements, where its unknowns start, and how many it holds and eliminates.
LOW, HIGH, START, SIZE, PIVOTS = range(5)
LEAF = 4
_HEADINGS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0], [2.0, 1.0], [2.0, -1.0]])


class Tree(NamedTuple):
    """Fronts with children before parents. One of more than ``LEAF`` elements has two children."""

    order: Indices  # the elements, so that each front covers a range of them
    fronts: Indices
    members: Indices  # the unknowns of each front, pivots first
    in_parent: Indices  # beside members: the place in the parent of each that is not a pivot
    in_leaf: Indices  # (n_elements, k): the place of each element's unknowns in its leaf, or −1


def dissect(unknowns: Indices, centres: NDArray[np.float64]) -> Tree:
    """Plan the elimination for elements with these ``unknowns`` (n, k), −1 for none, and ``centres`` (n, 2)."""
    unknowns = np.ascontiguousarray(unknowns, np.int64)
    along = _HEADINGS @ (centres - centres.min(axis=0)).T
    orders = np.ascontiguousarray(np.argsort(along, axis=1, kind="stable"), np.int64)
    n_unknowns = int(unknowns.max()) + 1
    fronts = np.ascontiguousarray(_bisect(unknowns, orders, n_unknowns)[::-1])
    members = np.empty((2, unknowns.size * (2 + int(np.log(len(unknowns)) / np.log(1.5)))), np.int64)
    in_leaf = np.full(unknowns.shape, -1, np.int64)
    used = _list_members(unknowns, orders[0], n_unknowns, fronts, members[0], members[1], in_leaf)
    return Tree(orders[0].copy(), fronts, members[0, :used].copy(), members[1, :used].copy(), in_leaf)


@kernel
def _bisect(unknowns: Indices, orders: Indices, n_unknowns: int) -> Indices:
    """Halve each range where the fewest unknowns are shared, keeping it sorted along every heading."""
    n = len(unknowns)
    fronts, pending = np.zeros((2 * n, 5), np.int64), np.zeros((n + 1, 2), np.int64)
    last, shared = np.full(n_unknowns + 1, -1), np.zeros(n + 1, np.int64)
    goes_left, spare = np.zeros(n, np.int64), np.zeros(n, np.int64)
    pending[0, 1], n_pending, count = n, 1, 0
    while n_pending:
        n_pending -= 1
        low, high = pending[n_pending, 0], pending[n_pending, 1]
        fronts[count, LOW], fronts[count, HIGH] = low, high
        count += 1
        if high - low <= LEAF:
            continue
        best, heading, cut = np.inf, 0, 0
        for trial in range(len(orders)):
            _count_shared(unknowns, orders[trial], low, high, last, shared)
            margin, crossing = (high - low + 2) // 3, 0
            for place in range(low + 1, high - margin + 1):
                crossing += shared[place - 1]
                cost = crossing / ((place - low) * (high - place))
                if place >= low + margin and cost < best:
                    best, heading, cut = cost, trial, place
        for place in range(low, high):
            goes_left[orders[heading, place]] = place < cut
        for trial in range(len(orders)):
            left, right = low, cut
            for place in range(low, high):
                element = orders[trial, place]
                spare[left if goes_left[element] else right] = element
                left, right = left + goes_left[element], right + 1 - goes_left[element]
            for place in range(low, high):
                orders[trial, place] = spare[place]
        pending[n_pending, 1], pending[n_pending + 1, 0], pending[n_pending + 1, 1] = cut, cut, high
        n_pending += 2
    return fronts[:count]


@kernel
def _count_shared(unknowns: Indices, order: Indices, low: int, high: int, last: Any, shared: Any) -> None:
    """The running sum of ``shared`` counts the unknowns on both sides of a cut after each place."""
    for place in range(low, high):
        shared[place] = 0
        for k in range(unknowns.shape[1]):
            unknown = unknowns[order[place], k]
            if unknown >= 0:
                if last[unknown] >= 0:
                    shared[last[unknown]] += 1
                    shared[place] -= 1
                last[unknown] = place
    for place in range(low, high):
        for k in range(unknowns.shape[1]):
            last[unknowns[order[place], k]] = -1


@kernel
def _list_members(
    unknowns: Indices, order: Indices, n: int, fronts: Indices, members: Any, in_parent: Any, in_leaf: Any
) -> int:
    first, last = np.full(n + 1, len(order)), np.full(n + 1, -1)
    for place in range(len(order)):
        for k in range(unknowns.shape[1]):
            unknown = unknowns[order[place], k]
            first[unknown], last[unknown] = min(first[unknown], place), place
    seen, slot = np.full(n, -1), np.zeros(n, np.int64)
    found, waiting = np.zeros(2 * n + LEAF * unknowns.shape[1], np.int64), np.zeros(len(fronts), np.int64)
    used = n_waiting = 0
    for front in range(len(fronts)):
        low, high, n_found = fronts[front, LOW], fronts[front, HIGH], 0
        n_children = 2 * (high - low > LEAF)
        n_waiting -= n_children
        for place in range(low, low if n_children else high):
            for k in range(unknowns.shape[1]):
                found[n_found] = unknowns[order[place], k]
                n_found += found[n_found] >= 0
        for child in waiting[n_waiting : n_waiting + n_children]:
            for at in range(fronts[child, PIVOTS], fronts[child, SIZE]):
                found[n_found] = members[fronts[child, START] + at]
                n_found += 1
        size = 0
        for pivots in range(1, -1, -1):
            for unknown in found[:n_found]:
                if seen[unknown] != front and (first[unknown] >= low and last[unknown] < high) == pivots:
                    seen[unknown], slot[unknown], members[used + size] = front, size, unknown
                    size += 1
            if pivots:
                fronts[front, PIVOTS] = size
        fronts[front, START], fronts[front, SIZE] = used, size
        used += size
        for place in range(low, low if n_children else high):
            for k in range(unknowns.shape[1]):
                if unknowns[order[place], k] >= 0:
                    in_leaf[order[place], k] = slot[unknowns[order[place], k]]
        for child in waiting[n_waiting : n_waiting + n_children]:
            for at in range(fronts[child, PIVOTS], fronts[child, SIZE]):
                in_parent[fronts[child, START] + at] = slot[members[fronts[child, START] + at]]
        waiting[n_waiting] = front
        n_waiting += 1
    return used

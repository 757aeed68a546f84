"""Nested dissection of a mesh into a tree of fronts.

The elements are halved again and again, each time along the straight cut that the fewest unknowns cross. Each
part is a front. It eliminates the unknowns that no element outside it has, and passes the others to its parent.

References
----------
George, A. (1973). Nested dissection of a regular finite element mesh. SIAM Journal on Numerical Analysis
10(2), 345-363.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Indices
from ..compiling import kernel

# A part with this many elements or fewer is not halved: its front would cost more to set up than it saves.
_LEAF_SIZE = 4
# The normals of the cuts that are tried.
_DIRECTIONS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0], [2.0, 1.0], [2.0, -1.0]])

# The fields are unsigned, since a check for negative indices would stop the solver's loops being vectorised.
FRONT = np.dtype(
    [
        ("first_element", np.uint64),  # its place in `Tree.order`
        ("n_elements", np.uint64),  # that it assembles; 0 unless it is a leaf
        ("first_member", np.uint64),  # its place in `Tree.members`
        ("size", np.uint64),  # the unknowns that it holds
        ("n_pivots", np.uint64),  # the unknowns that it eliminates
        ("parent", np.uint64),
        ("matrix", np.uint64),  # where its dense matrix starts in the workspace
    ]
)


class Tree(NamedTuple):
    """The plan of an elimination."""

    fronts: Array  # `FRONT` records, children before parents
    order: Indices  # the elements, so that each front covers a range of them
    members: Indices  # the unknowns of each front, pivots first
    in_parent: Array  # beside members: the place in the parent of each that is not a pivot
    in_leaf: Indices  # (n_elements, k): the place of each element's unknowns in its leaf, or −1


def dissect(unknowns: Indices, centres: Floats) -> Tree:
    """Plan the elimination for elements with these ``unknowns`` (n, k), −1 for none, and ``centres`` (n, 2)."""
    order, low, high, parent = _bisect(np.ascontiguousarray(unknowns, np.int64), centres)
    fronts, n_unknowns = np.zeros(len(low), FRONT), unknowns.max() + 1
    fronts["first_element"], fronts["parent"] = low, parent
    fronts["n_elements"] = n_elements = np.where(high - low <= _LEAF_SIZE, high - low, 0)
    leaf = np.repeat(np.arange(len(low)), n_elements)
    front, members, is_pivot = _members(unknowns[order], leaf, low, high, parent)
    fronts["size"] = size = np.bincount(front, minlength=len(low))
    fronts["n_pivots"] = np.bincount(front[is_pivot], minlength=len(low))
    fronts["first_member"] = first_member = np.cumsum(size) - size
    # Only a front and its ancestors are in use at any time, so each matrix can follow that of its parent.
    for index in reversed(range(len(low) - 1)):
        fronts["matrix"][index] = int(fronts["matrix"][parent[index]]) + size[parent[index]] ** 2
    keys = front * n_unknowns + members
    by_key = np.argsort(keys)

    def place(front: Indices, unknown: Indices) -> Indices:
        return by_key[np.searchsorted(keys[by_key], front * n_unknowns + unknown)] - first_member[front]

    in_parent, in_leaf = np.zeros(len(members), np.uint64), np.full(unknowns.shape, -1, np.int64)
    in_parent[~is_pivot] = place(parent[front[~is_pivot]], members[~is_pivot])
    in_leaf[order] = np.where(unknowns[order] >= 0, place(leaf[:, None], unknowns[order]), -1)
    return Tree(fronts, order, members, in_parent, in_leaf)


def _bisect(unknowns: Indices, centres: Floats) -> tuple[Indices, Indices, Indices, Indices]:
    """The order of the elements; and the start, end and parent of each part of it, children first."""
    n = len(unknowns)
    # One order along each direction. All of them hold the same elements in each part.
    orders = np.argsort(_DIRECTIONS @ (centres - centres.min(axis=0)).T, axis=1, kind="stable")
    starts, places, part = np.array([0]), np.arange(n), np.empty(n, np.int64)
    levels = [np.array([[0], [n], [0], [n]])]
    while (sizes := np.diff(starts, append=n)).max() > _LEAF_SIZE:
        low, high = np.repeat(starts, sizes), np.repeat(starts + sizes, sizes)
        costs = _cut_costs(unknowns, orders, low, high)
        best = np.repeat(np.minimum.reduceat(costs, starts, axis=1).argmin(axis=0), sizes)
        cuts = np.lexsort((costs[best, places], low))[starts[sizes > _LEAF_SIZE]]
        low, high, starts = low[cuts], high[cuts], np.union1d(starts, cuts)
        levels += [np.array([low, cuts, low, high]), np.array([cuts, high, low, high])]
        part[orders[best, places]] = np.searchsorted(starts, places, side="right")
        orders = np.take_along_axis(orders, np.argsort(part[orders], axis=1, kind="stable"), axis=1)
    low, high, parent_low, parent_high = np.concatenate(levels, axis=1)
    keys, by_key = np.unique(high * n - low, return_index=True)
    parent = np.searchsorted(keys, parent_high * n - parent_low)
    return orders[0].copy(), low[by_key], high[by_key], parent[by_key]


def _cut_costs(unknowns: Indices, orders: Indices, low: Indices, high: Indices) -> Floats:
    """Of a cut before each place of each order: the unknowns that cross it, over the product of its two sides."""
    changes, last_place = np.zeros(orders.shape, np.int64), np.full((len(orders), unknowns.max() + 2), -1)
    # Supports are numbered −1, so they use the spare slot at the end of last_place.
    _count_crossings(unknowns, orders, low, last_place, changes)
    before, after = np.arange(len(low)) - low, high - np.arange(len(low))
    costs = (np.cumsum(changes, axis=1) - changes) / np.maximum(before * after, 1)
    # Each side gets at least a third of the part.
    return np.where(3 * np.minimum(before, after) >= high - low, costs, np.inf)


@kernel(allocates=False)
def _count_crossings(unknowns: Array, orders: Array, low: Array, last: Array, changes: Array) -> None:
    """Fill ``changes``, whose running sum counts the unknowns of a part on both sides of a cut after each place."""
    for direction in range(len(orders)):
        for place in range(len(low)):
            for k in range(unknowns.shape[1]):
                unknown = unknowns[orders[direction, place], k]
                previous, last[direction, unknown] = last[direction, unknown], place
                if unknown >= 0 and previous >= low[place]:
                    changes[direction, previous] += 1
                    changes[direction, place] -= 1


def _members(unknowns: Indices, leaf: Indices, low: Indices, high: Indices, parent: Indices) -> list[Array]:
    """The front, the unknown, and whether it is a pivot there, for each unknown of each front in turn."""
    place, n_unknowns = np.nonzero(unknowns >= 0)[0], unknowns.max() + 1
    unknown, front, entry = unknowns[unknowns >= 0], leaf[place], np.arange(len(place))
    first, last = np.full(n_unknowns, len(leaf)), np.full(n_unknowns, -1)
    np.minimum.at(first, unknown, place)
    np.maximum.at(last, unknown, place)
    levels = []
    # An unknown rises from each of its leaves to the first front that covers all of its elements.
    while len(entry):
        is_pivot = (first[unknown[entry]] >= low[front]) & (last[unknown[entry]] < high[front])
        levels.append((front, entry, is_pivot))
        front, entry = parent[front[~is_pivot]], entry[~is_pivot]
    front, entry, is_pivot = (np.concatenate(column) for column in zip(*levels, strict=True))
    ranked = np.argsort((2 * front + ~is_pivot) * len(place) + entry)
    kept = ranked[np.sort(np.unique((front * n_unknowns + unknown[entry])[ranked], return_index=True)[1])]
    return [front[kept], unknown[entry[kept]], is_pivot[kept]]

"""The vertical strips of a section, and the nodes in them at which a field of water is read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...section import Section
from .records import Array

Integers = NDArray[np.int64]

# The water level of a dry section. It is finite, so that kernels can interpolate it.
DRY = -1e30
# Nodes across and up, for each height of the slope. Twice as many change the factor by less than 0.1%.
NODES_ACROSS, NODES_UP = 10, 16
# A thin core or aquitard takes a whole fall of head, so no layer gets fewer steps than this.
FEWEST_STEPS = 3
# The steps grow until about this many nodes serve.
MAX_NODES = 8_000


class WaterNodes(NamedTuple):
    """The places at which each sample gives its water, if that is more than one line.

    Each layer of each strip is a trapezoid with nodes of its own, so the pressure may jump at any boundary. It has
    ``across`` equal steps in x, and ``up`` steps from its top down, which in the top layer grow with the depth.
    Where the pressure head is linear, the four corners give it exactly.

    A sample's ``water`` starts with the saturated level and the pond's level at each of the ``columns``, of which a
    strip has ``across`` + 1 from its ``first_column``. The pressure heads of each trapezoid start at its
    ``first_node``, and run down one vertical after another.
    """

    columns: Array
    x: Array
    y: Array
    material: Integers
    strips: dict[str, Integers]
    layers: dict[str, Integers]


def strip_sides(section: Section) -> Array:
    """Every x at which a slice must break whatever its base: vertices, load ends and shore lines."""
    extra = [x for load in section.surcharges for x in (load.x0, load.x1)] + section._water.corners
    x = _merged(section._strata.x, np.array(extra), section._tolerance)
    left, right = (at_sides(section._water.pond, x) - columns(section, x)[0][:, 0]).T
    shore = left * right < 0
    shores = x[:-1][shore] + np.diff(x)[shore] * left[shore] / (left[shore] - right[shore])
    return _merged(x, shores, section._tolerance)


def at_sides(level: Callable[[Array], Array], x: Array) -> Array:
    """A level at the (left, right) of each strip. It is read inside the strip, since it may step at a side."""
    inside = np.maximum(level(x[:-1, None] + np.diff(x)[:, None] * [0.25, 0.75]), DRY)
    return inside + np.diff(inside) * [-0.5, 0.5]


def _merged(x: Array, extra: Array, tolerance: float) -> Array:
    extra = np.unique(extra[(extra > x[0]) & (extra < x[-1])])
    after = np.searchsorted(x, extra)
    return np.union1d(x, extra[np.minimum(x[after] - extra, extra - x[after - 1]) > 1e-3 * tolerance])


def columns(section: Section, x: Array) -> tuple[Array, Integers, Integers]:
    """The section's strata on finer strips."""
    strata = section._strata
    parent = np.searchsorted(strata.x, (x[:-1] + x[1:]) / 2) - 1
    share = (np.column_stack([x[:-1], x[1:]]) - strata.x[parent, None]) / np.diff(strata.x)[parent, None]
    left, right = strata.levels[parent, :, :1], strata.levels[parent, :, 1:]
    return left + (right - left) * share[:, None], strata.material[parent], strata.count[parent]


def water_nodes(section: Section) -> WaterNodes:
    x, water = strip_sides(section), section._water
    tops, materials, count = columns(section, x)
    widths, thickness = np.diff(x), -np.diff(tops, axis=1)
    height = max(np.ptp(section.ground[:, 1]), (section.bounds[3] - section.bounds[1]) / 5)
    area = widths @ thickness.mean(axis=2).sum(axis=1)
    scale = max(height, np.sqrt(area * NODES_ACROSS * NODES_UP / MAX_NODES))
    # A steep boundary needs short steps, as a steep line of the field does.
    runs = np.hypot(widths[:, None], np.abs(np.diff(tops)[..., 0]).max(axis=1, keepdims=True))
    is_curved = ~np.array([water.is_straight(at) for at in section.materials.values()])[materials]
    across = np.ceil(runs * NODES_ACROSS / scale).astype(int)
    up = np.maximum(np.ceil(thickness.max(axis=2) * NODES_UP / scale).astype(int), FEWEST_STEPS)
    up[:, 0] += up[:, 0] // 2
    strip_across = across[:, 0] if section.pore_pressure is not None else np.ones(len(widths), int)
    across, up = np.where(is_curved, across, 1), np.where(is_curved, up, 1)

    def shares(strip: Integers, step: Integers, steps: Integers) -> Array:
        """Just inside the strip, so that a node is on its own side of a step in the water."""
        inset = np.minimum(2e-3 * section._tolerance / widths[strip], 0.25)
        return np.clip(step / steps, inset, 1 - inset)

    first_column, strip, step = _numbered(strip_across + 1)
    at_columns = x[strip] + widths[strip] * shares(strip, step, strip_across[strip])
    sizes = (across + 1) * (up + 1) * (np.arange(up.shape[1]) < count[:, None])
    first_node, patch, step = _numbered(sizes.ravel())
    at = strip, layer = np.divmod(patch, up.shape[1])
    share, down = shares(strip, step // (up[at] + 1), across[at]), step % (up[at] + 1) / up[at]
    down = np.clip(np.where((layer == 0) & (up[at] > 1), down**2, down), 1e-9, 1 - 1e-9)
    left, right = (tops[at] - down[:, None] * thickness[at]).T
    return WaterNodes(
        at_columns,
        x[strip] + widths[strip] * share,
        left + share * (right - left),
        materials[at],
        {"first_column": first_column, "across": strip_across},
        {"first_node": first_node.reshape(up.shape) + 2 * len(at_columns), "across": across, "up": up},
    )


def _numbered(sizes: Integers) -> tuple[Integers, Integers, Integers]:
    """Where each group starts, and for each item its group and its place in it."""
    first, group = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    return first, group, np.arange(len(group)) - first[group]

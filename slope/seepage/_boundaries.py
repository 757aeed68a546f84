"""What the boundaries ask of each node at one instant."""

from typing import Any

import numpy as np

from ..numerics.arrays import Array, Floats
from ..section import Flux, Head, PressureHead, Rain, Reservoir, SeepageFace
from ._mesh import FlowMesh, Stretch

FREE, FACE, HELD = range(3)
# At a held node the pressure head is ``value``. At the others the inflow is ``inflow`` + ``leak`` × max(value − ψ, 0).
# ``owner`` is the boundary that takes whatever else flows through the node, or −1.
CONDITION = np.dtype([("kind", "i8"), ("owner", "i8"), ("value", "f8"), ("inflow", "f8"), ("leak", "f8")])
_PRECEDENCE = (SeepageFace, Rain, Reservoir, Flux, (Head, PressureHead))


class Conditions:
    """The boundaries of one sample. ``stiffness`` is each node's saturated conductance to its neighbours."""

    def __init__(self, mesh: FlowMesh, boundaries: Any, stiffness: Floats) -> None:
        self.mesh, self.boundaries, self.stiffness = mesh, boundaries, stiffness
        # Later ones overrule earlier ones: a held head wins, and of two the first in the list.
        self._order = [
            index
            for kinds in _PRECEDENCE
            for index in reversed(range(len(boundaries)))
            if isinstance(boundaries[index], kinds)
        ]

    def at(self, time: float) -> tuple[Array, Floats]:
        """The `CONDITION` of each node, and the inflow that each boundary offers in all."""
        nodes, offered = np.zeros(len(self.mesh.nodes), CONDITION), np.zeros(len(self.boundaries))
        nodes["owner"] = -1
        for index in self._order:
            boundary, stretch = self.boundaries[index], self.mesh.stretches[index]
            if isinstance(boundary, SeepageFace | Rain | Reservoir):
                unheld = stretch.nodes[nodes["kind"][stretch.nodes] != HELD]
                nodes["kind"][unheld], nodes["owner"][unheld] = FACE, index
            if isinstance(boundary, Reservoir):
                self._submerge(nodes, index, boundary.at(time))
            elif isinstance(boundary, Head | PressureHead):
                datum = self.mesh.nodes[stretch.nodes, 1] if isinstance(boundary, Head) else 0.0
                nodes["kind"][stretch.nodes], nodes["owner"][stretch.nodes] = HELD, index
                nodes["value"][stretch.nodes] = _along(stretch, boundary.at(time)) - datum
        for index, boundary in enumerate(self.boundaries):
            if isinstance(boundary, Flux | Rain):
                stretch, is_rain = self.mesh.stretches[index], isinstance(boundary, Rain)
                inflow = self._lumped(stretch, _along(stretch, boundary.at(time)), is_rain)
                inflow[is_rain & (nodes["kind"][stretch.nodes] == HELD)] = 0.0
                nodes["inflow"][stretch.nodes] += inflow
                offered[index] = inflow.sum()
        return nodes, offered

    def _submerge(self, nodes: Array, index: int, level: float) -> None:
        stretch, y = self.mesh.stretches[index], self.mesh.nodes[:, 1]
        depth = level - y + 1e-9 * self.mesh.size
        under = stretch.nodes[depth[stretch.nodes] >= 0]
        nodes["kind"][under], nodes["owner"][under], nodes["value"][under] = HELD, index, level - y[under]
        # Our own rule: as the water climbs an edge, the node above is tied to it ever more tightly. Otherwise the
        # flow would jump each time that a rising level, or a random one, passed a node.
        edges = stretch.nodes[stretch.edges]
        for ends in edges[(depth[edges] >= 0).sum(axis=1) == 1]:
            low, high = sorted(ends, key=y.__getitem__)
            if nodes["kind"][high] != HELD:
                nodes["leak"][high] = self.stiffness[high] * depth[low] / -depth[high]
                nodes["value"][high] = level - y[high]

    def _lumped(self, stretch: Stretch, rate: Floats, is_rain: bool) -> Floats:
        start, end = stretch.edges.T
        step = self.mesh.nodes[stretch.nodes[end]] - self.mesh.nodes[stretch.nodes[start]]
        # The section lies to the left of each edge, so the edges that face the sky run toward −x.
        length = np.maximum(-step[:, 0], 0) if is_rain else np.hypot(*step.T)
        halves = np.column_stack([2 * rate[start] + rate[end], rate[start] + 2 * rate[end]])
        return np.bincount(stretch.edges.ravel(), (halves * length[:, None]).ravel(), len(stretch.nodes)) / 6


def _along(stretch: Stretch, value: Any) -> Floats:
    value = np.atleast_1d(value)
    return np.interp(stretch.vertex, np.arange(len(value)), value)

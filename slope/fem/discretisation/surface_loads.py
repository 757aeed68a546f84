"""Surcharges, line loads and ponded water as nodal forces."""

import numpy as np

from ...numerics.elements import Array, Elements
from ...numerics.mesh import GROUND, Mesh
from ...section import Section
from .values import Values

_GAUSS, _WEIGHTS = (0.5 + np.sqrt(0.15) * np.array([-1, 0, 1])), np.array([5, 8, 5]) / 18


def relief(section: Section) -> float:
    """The height of the slope; of level ground, a third of the section's depth."""
    return float(np.ptp(section.ground[:, 1])) or (section.bounds[3] - section.bounds[1]) / 3


def line_load_width(section: Section) -> float:
    """A force on a point would punch through any soil, given a fine enough mesh."""
    return relief(section) / 10


class SurfaceLoads:
    """The loads on the ground line of one mesh."""

    def __init__(self, section: Section, mesh: Mesh, elements: Elements) -> None:
        edges = mesh.boundary[mesh.boundary_kind == GROUND]
        self._section, self._elements, self._unknowns = section, elements, elements.numbers[edges]
        self._start, self._along = mesh.nodes[edges[:, 0]], mesh.nodes[edges[:, 1]] - mesh.nodes[edges[:, 0]]
        x, y = mesh.nodes[edges[:, 2]].T
        on_top = y > section._strata.columns(x)[0][:, 0] - section._tolerance * (1 + self._steepness())
        self._run = np.where(on_top, np.maximum(-self._along[:, 0], 0), 0)
        self._unit: dict[tuple[str, int, str], Array] = {}
        for index, strip in enumerate(section.surcharges):
            self._unit["surcharges", index, "q0"] = self._strip(strip.x0, strip.x1, 1, 0)
            self._unit["surcharges", index, "q1"] = self._strip(strip.x0, strip.x1, 0, 1)
        for index, load in enumerate(section.line_loads):
            left, right = self._footprint(load.x)
            self._unit["line_loads", index, "force"] = self._strip(left, right, 1, 1) / (right - left)

    def forces(self, values: Values) -> Array:
        total = np.zeros(self._elements.n_unknowns)
        for key, unit in self._unit.items():
            total += values[key] * unit
        if self._section.piezometric_line is not None:
            total += self._pond(values[None, None, "water_rise"] - self._section.water_rise)
        return total

    def _steepness(self) -> Array:
        return np.abs(self._along[:, 1]) / np.maximum(np.abs(self._along[:, 0]), self._section._tolerance)

    def _footprint(self, x: float) -> tuple[float, float]:
        """Centred on ``x``, but moved back from a vertical step or the section's end."""
        ground, width = self._section.ground, line_load_width(self._section)
        steps = np.flatnonzero(np.abs(np.diff(ground[:, 0])) <= self._section._tolerance)
        left, right = ground[0, 0], ground[-1, 0]
        for step in steps:
            at, rises = ground[step, 0], ground[step + 1, 1] > ground[step, 1]
            if at < x or (at == x and rises):
                left = max(left, at)
            else:
                right = min(right, at)
        start = max(left, min(x - width / 2, right - width))
        return start, min(start + width, right)

    def _strip(self, left: float, right: float, first: float, last: float) -> Array:
        run = np.where(self._run > 0, self._run, 1.0)
        low, high = (np.clip((self._start[:, 0] - x) / run, 0, 1) for x in (right, left))
        share, points = self._samples(low, high)
        pressure = first + (last - first) * (points[..., 0] - left) / (right - left)
        return self._integrate(share, pressure * (high - low)[:, None], self._run[:, None] * [0, -1])

    def _pond(self, rise: float) -> Array:
        def head(points: Array) -> Array:
            return self._section.water_level(points[..., 0]) + rise - points[..., 1]

        first, last = head(self._start), head(self._start + self._along)
        shore = first / np.where(first == last, 1.0, first - last)
        crosses = first * last < 0
        low, high = np.where(crosses & (first < 0), shore, 0), np.where(crosses & (last < 0), shore, 1)
        share, points = self._samples(low, high)
        pressure = self._section.water_unit_weight * np.maximum(head(points), 0)
        return self._integrate(share, pressure * (high - low)[:, None], self._along[:, ::-1] * [-1, 1])

    def _samples(self, low: Array, high: Array) -> tuple[Array, Array]:
        share = low[:, None] + (high - low)[:, None] * _GAUSS
        return share, self._start[:, None] + share[..., None] * self._along[:, None]

    def _integrate(self, t: Array, pressure: Array, direction: Array) -> Array:
        shapes = np.stack([(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)], axis=1)
        nodal = (shapes * (pressure * _WEIGHTS)[:, None]).sum(axis=2)
        return self._elements.gather(self._unknowns, nodal[..., None] * direction[:, None])

"""Surcharges, line loads and ponded water as nodal forces."""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.elements import Elements
from ...numerics.mesh import GROUND, Mesh
from ...section import Section
from ...section._checks import value_of
from ...section.loads import components

# Three-point Gauss quadrature on 0 to 1.
_GAUSS, _WEIGHTS = (0.5 + np.sqrt(0.15) * np.array([-1, 0, 1])), np.array([5, 8, 5]) / 18
# Stands for minus infinity in the depth of a pond, so that it can be extrapolated.
_DRY = -1e30


def slope_height(section: Section) -> float:
    """The length that meshes and defaults are scaled by. Of level ground, it is a third of the section's depth."""
    return float(np.ptp(section.ground[:, 1])) or (section.bounds[3] - section.bounds[1]) / 3


def line_load_width(section: Section) -> float:
    """A force on a point would punch through any soil, given a fine enough mesh."""
    return slope_height(section) / 10


class SurfaceLoads:
    """The loads on the ground edges of one mesh. A place on an edge is a share of the way along it."""

    def __init__(self, mesh: Mesh, elements: Elements) -> None:
        section, edges = mesh.section, mesh.boundary[mesh.boundary_kind == GROUND]
        self._elements, self._unknowns = elements, elements.numbers[edges]
        self._start, self._along = mesh.nodes[edges[:, 0]], mesh.nodes[edges[:, 1]] - mesh.nodes[edges[:, 0]]
        # Vertical loads act only on the topmost edges, which run from right to left.
        (x, y), (dx, dy) = mesh.nodes[edges[:, 2]].T, np.abs(self._along).T
        slack = section._tolerance * (1 + dy / np.maximum(dx, section._tolerance))
        on_top = y > section._strata.columns(x)[0][:, 0] - slack
        self._run = np.where(on_top, np.maximum(-self._along[:, 0], 0), 0)
        # A vertical face has the water of its open side, where a piezometric line may have a step too.
        self._outward = 1e-3 * section._tolerance * np.sign(self._along[:, 1:]) * (dx < 1e-6 * dy)[:, None]
        self._footprints = [_footprint(section, load.x) for load in section.line_loads]

    def forces(self, sample: Section) -> Floats:
        total = np.zeros(self._elements.n_unknowns)
        for at in sample.surcharges:
            total += self._strip(
                at.x0, at.x1, at.q0, value_of(at, "q1"), None if at.direction == "normal" else at.angle
            )
        for load, (left, right) in zip(sample.line_loads, self._footprints, strict=True):
            total += self._strip(left, right, load.force, load.force, load.angle) / (right - left)
        return total + self._pond(sample)

    def _strip(self, left: float, right: float, q0: float, q1: float, angle: float | None) -> Floats:
        """Normal to the ground if there is no ``angle``."""
        run = np.where(self._run > 0, self._run, 1.0)
        low, high = (np.clip((self._start[:, 0] - x) / run, 0, 1) for x in (right, left))
        if angle is None:
            force = (self._run > 0)[:, None] * self._along[:, ::-1] * [-1, 1]
        else:
            force = self._run[:, None] * np.multiply(components(angle), [1, -1])
        return self._integrate(lambda x, y: q0 + (q1 - q0) * (x - left) / (right - left), low, high, force)

    def _pond(self, sample: Section) -> Floats | float:
        x, y = np.moveaxis(self._start[:, None] + np.array([[0.25], [0.75]]) * self._along[:, None], -1, 0)
        if np.isinf(depths := sample._water.pond(x + self._outward) - y).all():
            return 0.0
        depths = np.maximum(depths, _DRY)
        first, last = (depths + np.diff(depths) * [-0.5, 0.5]).T

        def pressure(x: Floats, y: Floats) -> Floats:
            return sample._water.pond_pressure(x + self._outward, y)

        # An edge that crosses the shore is integrated over its wet part.
        shore, crosses = first / np.where(first == last, 1.0, first - last), first * last < 0
        low, high = np.where(crosses & (first < 0), shore, 0), np.where(crosses & (last < 0), shore, 1)
        return self._integrate(pressure, low, high, self._along[:, ::-1] * [-1, 1])

    def _integrate(self, pressure: Callable[..., Floats], low: Floats, high: Floats, force: Floats) -> Floats:
        """``pressure(x, y)`` between two places on each edge. ``force`` is that of a unit pressure on all of it."""
        t = low[:, None] + (high - low)[:, None] * _GAUSS
        x, y = np.moveaxis(self._start[:, None] + t[..., None] * self._along[:, None], -1, 0)
        shapes = np.stack([(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)], axis=1)
        nodal = (shapes * (pressure(x, y) * (high - low)[:, None] * _WEIGHTS)[:, None]).sum(axis=2)
        return self._elements.gather(self._unknowns, nodal[..., None] * force[:, None])


def _footprint(section: Section, x: float) -> tuple[float, float]:
    """Of a line load: centred on ``x``, but moved back from a vertical step or the section's end."""
    ground, width = section.ground, line_load_width(section)
    left, right = ground[0, 0], ground[-1, 0]
    for step in np.flatnonzero(np.abs(np.diff(ground[:, 0])) <= section._tolerance):
        at, rises = ground[step, 0], ground[step + 1, 1] > ground[step, 1]
        if at < x or (at == x and rises):
            left = max(left, at)
        else:
            right = min(right, at)
    start = max(left, min(x - width / 2, right - width))
    return start, min(start + width, right)

"""Trial arcs between two points on the ground, and where they cross the mesh."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...numerics.elements import POINTS, Array
from ...section import Circle
from ..discretisation.body import Body

# Gauss's stations crowd toward the ends, where an arc passes the toe and the stress changes fastest.
N_STATIONS = 64
STATIONS, WEIGHTS = np.polynomial.legendre.leggauss(N_STATIONS)
_FROM_POINTS = np.linalg.inv(POINTS)


class Arcs(NamedTuple):
    """Arcs, each read at ``N_STATIONS`` stations."""

    trials: Array  # (n, 3): the distance along the ground of each end, and the bulge from 0 (flat) to 1
    circles: Array  # (n, 5): xc, yc, r, and the x of each end
    cos: Array  # (n, N_STATIONS), of twice the inclination
    sin: Array
    reader: csr_array  # from the integration points to the stations, linear within each element

    def circle(self, index: int) -> Circle:
        xc, yc, r, left, right = self.circles[index].tolist()
        return Circle(xc, yc, r, x_range=(left, right))

    def take(self, chosen: Array) -> "Arcs":
        stations = (chosen[:, None] * N_STATIONS + np.arange(N_STATIONS)).ravel()
        trials, circles, cos, sin = (part[chosen] for part in self[:4])
        return Arcs(trials, circles, cos, sin, self.reader[stations])


class ArcMaker:
    """Makes the arcs that stay in soil that can fail, and reach ``min_depth`` below the ground."""

    def __init__(self, body: Body, min_depth: float) -> None:
        from matplotlib.tri import Triangulation

        self._body, self._min_depth, self.ground = body, min_depth, body.section.ground
        self.along = np.r_[0, np.cumsum(np.hypot(*np.diff(self.ground, axis=0).T))]
        self._origin = body.mesh.nodes.min(axis=0)
        x, y = (body.mesh.nodes - self._origin).T
        self._find = Triangulation(x, y, body.mesh.elements[:, :3]).get_trifinder()

    def __call__(self, trials: Array) -> Arcs:
        start, end = (
            np.column_stack([np.interp(s, self.along, z) for z in self.ground.T]) for s in trials.T[:2]
        )
        run, rise = (end - start).T
        keep = (run > 1e-6 * self.along[-1]) & (trials[:, 2] > 0.01) & (trials[:, 2] <= 1)
        trials, start, end, run, rise = (part[keep] for part in (trials, start, end, run, rise))
        # At the fullest bulge the higher end is vertical.
        tilt = np.arctan2(rise, run)
        half = trials[:, 2] * (np.pi / 2 - np.abs(tilt))
        radius = np.hypot(run, rise) / (2 * np.sin(half))
        centre = (start + end) / 2 + (radius * np.cos(half))[:, None] * np.c_[-np.sin(tilt), np.cos(tilt)]
        angle = tilt[:, None] + half[:, None] * STATIONS
        points = centre[:, None] + radius[:, None, None] * np.stack([np.sin(angle), -np.cos(angle)], axis=-1)
        keep = (np.interp(points[..., 0], *self.ground.T) - points[..., 1]).max(axis=1) >= self._min_depth
        element = np.full(angle.shape, -1)
        element[keep] = self._find(*(points[keep] - self._origin).transpose(2, 0, 1))
        keep &= ((element >= 0) & self._body.can_fail[3 * element]).all(axis=1)
        circles = np.column_stack([centre, radius, start[:, 0], end[:, 0]])
        reader = self._reader(points[keep].reshape(-1, 2), element[keep].ravel())
        return Arcs(trials[keep], circles[keep], np.cos(2 * angle[keep]), np.sin(2 * angle[keep]), reader)

    def _reader(self, points: Array, element: Array) -> csr_array:
        elements = self._body.elements
        area = 1 / 3 + np.einsum("nij,nj->ni", elements.slopes[element], points - elements.centres[element])
        columns, starts = (3 * element[:, None] + np.arange(3)).ravel(), 3 * np.arange(len(points) + 1)
        return csr_array(
            ((area @ _FROM_POINTS).ravel(), columns, starts), (len(points), len(elements.weights))
        )

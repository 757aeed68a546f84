"""Trial arcs between two points on the ground, and where they cross the mesh."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...numerics.arrays import Floats, Indices
from ...numerics.elements import TO_CORNERS
from ...section import Circle
from ..discretisation.body import Body

# Gauss's stations crowd toward the ends, where an arc passes the toe and the stress changes fastest.
N_STATIONS = 64
STATIONS, WEIGHTS = np.polynomial.legendre.leggauss(N_STATIONS)


class Arcs(NamedTuple):
    """Arcs, each read at ``N_STATIONS`` stations."""

    trials: Floats  # (n, 3): the distance along the ground of each end, and the bulge from 0 (flat) to 1
    circles: Floats  # (n, 5): xc, yc, r, and the x of each end
    cos: Floats  # (n, N_STATIONS), of twice the inclination
    sin: Floats
    interpolation: csr_array  # from the integration points to the stations, linear within each element

    def circle(self, index: int) -> Circle:
        xc, yc, r, left, right = self.circles[index].tolist()
        return Circle(xc, yc, r, x_range=(left, right))

    def take(self, chosen: Indices) -> "Arcs":
        stations = (chosen[:, None] * N_STATIONS + np.arange(N_STATIONS)).ravel()
        trials, circles, cos, sin = (part[chosen] for part in self[:4])
        return Arcs(trials, circles, cos, sin, self.interpolation[stations])


class ArcMaker:
    """Makes the arcs that stay in soil that can fail, and reach ``min_depth`` below the ground."""

    def __init__(self, body: Body, min_depth: float) -> None:
        from matplotlib.tri import Triangulation

        self._body, self._min_depth, self.ground = body, min_depth, body.section.ground
        # Along the ground, to each of its corners.
        self.distances = np.r_[0, np.cumsum(np.hypot(*np.diff(self.ground, axis=0).T))]
        self._origin = body.mesh.nodes.min(axis=0)
        x, y = (body.mesh.nodes - self._origin).T
        self._find = Triangulation(x, y, body.mesh.elements[:, :3]).get_trifinder()

    def __call__(self, trials: Floats) -> Arcs:
        start, end = np.stack([np.interp(trials.T[:2], self.distances, z) for z in self.ground.T], axis=-1)
        (run, rise), bulge = (end - start).T, trials[:, 2]
        keep = (run > 1e-6 * self.distances[-1]) & (bulge > 0.01) & (bulge <= 1)
        trials, bulge, start, end, run, rise = (part[keep] for part in (trials, bulge, start, end, run, rise))
        # The chord's inclination, and half the angle of the arc. At the fullest bulge the higher end is vertical.
        tilt = np.arctan2(rise, run)
        half = bulge * (np.pi / 2 - np.abs(tilt))
        radius = np.hypot(run, rise) / (2 * np.sin(half))
        centre = (start + end) / 2 + (radius * np.cos(half) * [-np.sin(tilt), np.cos(tilt)]).T
        angle = tilt[:, None] + half[:, None] * STATIONS
        points = centre[:, None] + radius[:, None, None] * np.stack([np.sin(angle), -np.cos(angle)], axis=-1)
        keep = (np.interp(points[..., 0], *self.ground.T) - points[..., 1]).max(axis=1) >= self._min_depth
        element = np.full(angle.shape, -1)
        element[keep] = self._find(*(points[keep] - self._origin).transpose(2, 0, 1))
        keep &= ((element >= 0) & self._body.can_fail[3 * element]).all(axis=1)
        circles = np.column_stack([centre, radius, start[:, 0], end[:, 0]])
        matrix = self._interpolation(points[keep].reshape(-1, 2), element[keep].ravel())
        return Arcs(trials[keep], circles[keep], np.cos(2 * angle[keep]), np.sin(2 * angle[keep]), matrix)

    def _interpolation(self, points: Floats, element: Indices) -> csr_array:
        elements = self._body.elements
        offsets = points - elements.centres[element]
        area = 1 / 3 + np.einsum("nij,nj->ni", elements.linear_gradients[element], offsets)
        columns, starts = (3 * element[:, None] + np.arange(3)).ravel(), 3 * np.arange(len(points) + 1)
        return csr_array(((area @ TO_CORNERS).ravel(), columns, starts), (len(points), len(elements.weights)))

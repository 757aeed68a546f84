"""The mesh of a flow problem: linear triangles, seen as nodes that are joined by conducting edges."""

import dataclasses
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ..numerics.arrays import Floats, Indices
from ..numerics.frontal import dissect
from ..numerics.mesh import mesh_section, size_for
from ..numerics.mesh.triangles import Triangles
from ..section import Boundary, Flux, Material, Rain, Reservoir, Section, SeepageFace
from ..section.water.checks import BOUNDARY_SLACK

# Before grading. On the verification cases the graded mesh then has about 2,000 nodes.
DEFAULT_ELEMENTS = 3000
# The mesh is finer at the ends of boundaries, where the gradient may be singular; along faces, where the free
# surface comes out; and under transient rain, where a wetting front goes in. Each has a size there, as a share of
# the element size, and the rate at which the size grows with distance.
_AT_ENDS, _ALONG_FACES, _UNDER_RAIN = (0.1, 0.25), (0.5, 0.3), (0.35, 0.08)

# A share is the part of a node's cell that lies in one material; a link is the same for an edge.
SHARE = np.dtype([("node", "i8"), ("material", "i8"), ("area", "f8")])
LINK = np.dtype(
    [
        *[(name, "i8") for name in ("start", "end", "start_share", "end_share", "material")],
        *[(name, "i8") for name in ("forward", "backward")],  # its two entries in the element matrices
        *[(name, "f8") for name in ("drop", "length")],  # the drop is the start's y less the end's
    ]
)


class Stretch(NamedTuple):
    """The nodes of one boundary, in order along its line."""

    nodes: Indices
    vertex: Floats  # the place on the line, counted in its vertices
    edges: Indices  # (n, 2), as places in ``nodes``
    elements: Indices  # the one behind each edge


class FlowMesh:
    """All that does not depend on the soils' properties or the boundaries' values."""

    def __init__(self, section: Section, triangles: Triangles) -> None:
        self.section, self.triangles = section, triangles
        self.nodes, self.corners = triangles.points, triangles.corners
        self.size = float(np.sqrt(np.average(triangles.areas, weights=triangles.areas) * 4 / np.sqrt(3)))
        self.height = float(np.ptp(self.nodes[:, 1]))
        self.cell_areas = np.bincount(self.corners.ravel(), np.repeat(triangles.areas / 3, 3))
        self._connect()
        outer = np.setdiff1d(np.arange(self.corners.size), triangles.facing)
        self.outer_element = outer // 3
        self.outer = np.column_stack([self.corners.ravel(), np.roll(self.corners, -1, axis=1).ravel()])[outer]
        self.stretches = [self._stretch(boundary) for boundary in section.seepage.boundaries]  # type: ignore[union-attr]
        self.tree = dissect(self.corners, triangles.centroids)

    def _connect(self) -> None:
        corners, n_materials = self.corners, len(self.section.materials)
        material = np.repeat(self.triangles.material, 3)
        keys, share = np.unique(corners.ravel() * n_materials + material, return_inverse=True)
        self.share_of_corner = share.reshape(-1, 3)
        self.shares = np.zeros(len(keys), SHARE)
        self.shares["node"], self.shares["material"] = np.divmod(keys, n_materials)
        self.shares["area"] = np.bincount(share, np.repeat(self.triangles.areas / 3, 3))
        self.first_share = np.searchsorted(self.shares["node"], np.arange(len(self.nodes) + 1))

        keys = self.triangles.edge.ravel() * n_materials + material
        _, side, self.link_of_side = np.unique(keys, return_index=True, return_inverse=True)
        element, first = np.divmod(side, 3)
        second = (first + 1) % 3
        links = self.links = np.zeros(len(side), LINK)
        links["start"], links["end"] = corners[element, first], corners[element, second]
        links["start_share"], links["end_share"] = share[side], share[3 * element + second]
        links["forward"], links["backward"] = 3 * side + second, 9 * element + 3 * second + first
        step = self.nodes[links["start"]] - self.nodes[links["end"]]
        links["material"], links["drop"], links["length"] = material[side], step[:, 1], np.hypot(*step.T)
        corner = np.unique(corners.ravel(), return_index=True)[1]
        self.diagonal = 3 * corner + corner % 3

    @cached_property
    def gradients(self) -> Floats:
        """(n_elements, 3, 2): of each corner's shape function."""
        points = self.nodes[self.corners]
        opposite = np.roll(points, -2, axis=1) - np.roll(points, -1, axis=1)
        return opposite[..., ::-1] * [-1, 1] / (2 * self.triangles.areas[:, None, None])

    @cached_property
    def _side_factors(self) -> Floats:
        return -self.gradients * np.roll(self.gradients, -1, axis=1) * self.triangles.areas[:, None, None]

    def conductances(self, horizontal: Floats, vertical: Floats) -> Floats:
        """Of each link, from the conductivities of each element: minus the off-diagonal terms of its matrix."""
        sides = (
            self._side_factors[..., 0] * horizontal[:, None] + self._side_factors[..., 1] * vertical[:, None]
        )
        return np.bincount(self.link_of_side, sides.ravel()).astype(float)

    def _stretch(self, boundary: Boundary) -> Stretch:
        line, ends = shapely.LineString(boundary.line), self.nodes[self.outer]
        slack = 1.5 * BOUNDARY_SLACK * self.section._tolerance
        near = np.flatnonzero(shapely.dwithin(line, shapely.points(ends), slack).all(axis=1))
        # An edge that only comes near an end of the line covers none of its length.
        along = shapely.line_locate_point(line, shapely.points(ends[near]))
        lengths = np.hypot(*(ends[near, 0] - ends[near, 1]).T)
        near = near[np.abs(along[:, 0] - along[:, 1]) > lengths / 2]
        if not len(near):
            raise ValueError(
                f"The seepage boundary {boundary.name!r} is too short to be meshed; lengthen it."
            )
        nodes, edges = np.unique(self.outer[near], return_inverse=True)
        vertices = np.r_[0, np.cumsum(np.hypot(*np.diff(boundary.line, axis=0).T))]
        along = shapely.line_locate_point(line, shapely.points(self.nodes[nodes]))
        order = np.argsort(along)
        vertex = np.interp(along[order], vertices, np.arange(len(vertices)))
        return Stretch(
            nodes[order], vertex, np.argsort(order)[edges.reshape(-1, 2)], self.outer_element[near]
        )

    def interpolation(self, points: Floats) -> tuple[csr_array, Floats]:
        """The matrix that takes nodal values to ``points``, and how far each point lies outside the mesh.

        A point outside takes the value at the nearest place on the outline.
        """
        nodes, weights = np.zeros((len(points), 3), np.int64), np.zeros((len(points), 3))
        element = self._finder(*points.T)
        inside, outside = np.flatnonzero(element >= 0), np.flatnonzero(element < 0)
        element = element[inside]
        offset = points[inside] - self.triangles.centroids[element]
        nodes[inside] = self.corners[element]
        weights[inside] = 1 / 3 + np.einsum("pcd,pd->pc", self.gradients[element], offset)
        distance, lines = np.zeros(len(points)), shapely.linestrings(self.nodes[self.outer])
        if len(outside):
            edges = self.outer[shapely.STRtree(lines).nearest(shapely.points(points[outside]))]
            start, step = self.nodes[edges[:, 0]], self.nodes[edges[:, 1]] - self.nodes[edges[:, 0]]
            share = np.clip(((points[outside] - start) * step).sum(axis=1) / (step**2).sum(axis=1), 0, 1)
            nodes[outside, :2], weights[outside, :2] = edges, np.column_stack([1 - share, share])
            distance[outside] = np.hypot(*(start + share[:, None] * step - points[outside]).T)
        rows = np.arange(0, nodes.size + 1, 3)
        return csr_array((weights.ravel(), nodes.ravel(), rows), (len(points), len(self.nodes))), distance

    def _finder(self, x: Floats, y: Floats) -> Indices:
        """The element that holds each point, or −1."""
        tree = shapely.STRtree(shapely.polygons(self.nodes[self.corners]))
        point, element = tree.query(shapely.points(x, y))
        offset = np.column_stack([x, y])[point] - self.triangles.centroids[element]
        holds = np.einsum("pcd,pd->pc", self.gradients[element], offset).min(axis=1) > -1 / 3 - 1e-9
        found = np.full(len(x), -1)
        found[point[holds]] = element[holds]
        return found


# Meshing takes longer than a steady solve, and a section is often fitted again with other values.
_RECENT: dict[Any, FlowMesh] = {}
_N_RECENT = 4


def mesh_for_flow(section: Section, element_size: float | None = None) -> FlowMesh:
    """Mesh the zones, with a node at each vertex of a boundary. Joints and loads play no part."""
    seepage: Any = section.seepage
    lines = tuple((type(boundary), boundary.line) for boundary in seepage.boundaries)
    key = (
        tuple(section.materials),
        section.zones,
        lines,
        seepage.is_transient,
        element_size or seepage.element_size,
    )
    if (mesh := _RECENT.get(key)) is None:
        mesh = _new_mesh(section, element_size)
        if len(_RECENT) >= _N_RECENT:
            _RECENT.clear()
        _RECENT[key] = mesh
    return mesh


def _new_mesh(section: Section, element_size: float | None) -> FlowMesh:
    seepage: Any = section.seepage
    bare = Section(dict.fromkeys(section.materials, Material(1)), _zones_through(section, seepage.boundaries))
    size = element_size or seepage.element_size or size_for(bare, DEFAULT_ELEMENTS)
    faces = [at.line for at in seepage.boundaries if isinstance(at, Rain | Reservoir | SeepageFace)]
    wetted = [at.line for at in seepage.boundaries if isinstance(at, Rain | Flux) and seepage.is_transient]
    fine = [(KDTree([boundary.line[at] for boundary in seepage.boundaries for at in (0, -1)]), *_AT_ENDS)]
    for lines, grading in ((faces, _ALONG_FACES), (wetted, _UNDER_RAIN)):
        if lines:
            dense = shapely.segmentize(shapely.MultiLineString(lines), size / 2)
            fine.append((KDTree(shapely.get_coordinates(dense)), *grading))

    def local_size(points: Floats) -> Floats:
        sizes = [share * size + rate * near.query(points)[0] for near, share, rate in fine]
        return np.minimum(np.min(sizes, axis=0), size)

    triangles = mesh_section(bare, local_size).triangles
    used, corners = np.unique(triangles.corners, return_inverse=True)
    triangles = dataclasses.replace(triangles, points=triangles.points[used], corners=corners.reshape(-1, 3))
    return FlowMesh(section, triangles)


def _zones_through(section: Section, boundaries: tuple[Boundary, ...]) -> list[Any]:
    """The zones, with a vertex added wherever a boundary has one in the middle of their sides."""
    rings = [shapely.LinearRing(ring) for zone in section.zones for ring in (zone.polygon, *zone.holes)]
    corners = shapely.multipoints(shapely.get_coordinates(rings))
    vertices = shapely.points([vertex for boundary in boundaries for vertex in boundary.line])
    vertices = vertices[~shapely.dwithin(corners, vertices, BOUNDARY_SLACK * section._tolerance)]
    feet = shapely.get_point(shapely.shortest_line(shapely.multilinestrings(rings), vertices), 0)

    def through(ring: Any) -> Any:
        snapped = shapely.snap(shapely.LinearRing(ring), shapely.multipoints(feet), section._tolerance / 10)
        return tuple(snapped.coords[:-1]) if len(feet) else ring

    return [
        dataclasses.replace(zone, polygon=through(zone.polygon), holes=tuple(map(through, zone.holes)))
        for zone in section.zones
    ]

"""A constrained Delaunay triangulation of a graph, with well-shaped triangles of about a given size.

Points of a lattice set the size. The CDT library connects them, and adds more where angles are small.

References
----------
Ruppert, J. (1995). A Delaunay refinement algorithm for quality 2-dimensional mesh generation. Journal of
Algorithms 18(3), 548-585.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pythoncdt as cdt
import shapely
from scipy.spatial import KDTree

from ..arrays import Floats, Indices
from .noding import NO_JOINT, Graph
from .quadratic import MAX_ELEMENTS, check_element_count
from .triangles import edge_keys

SizeFunction = Callable[[Floats], Floats]
# Points are moved by this much, in a fixed pattern, while they are connected. Otherwise rounding would
# choose the diagonal of each rectangle, and a section that was only moved would get another mesh.
_JITTER = 1e-8
# These shares of the local size are ours. They are not round, so that round dimensions do not land on a limit.
# A segment gets one more piece if 1 − _ROUND_UP of a piece is left over; no lattice point lies within _CLEARANCE of it.
_ROUND_UP, _CLEARANCE = 0.701, 0.551


def triangulate(
    graph: Graph, size: SizeFunction, largest: float, smallest_angle: float, shortest: float
) -> tuple[Floats, Indices, Indices]:
    """Points, corners (m, 3), and the graph's segment along each side (m, 3), or ``NO_JOINT`` for none.

    Angles are raised to ``smallest_angle`` (degrees) wherever that needs no edge under ``shortest``.
    """
    points, pieces, segment = _divide(graph, size)
    points = np.concatenate([points, _lattice(graph, size, largest)])
    shift = _JITTER * np.random.default_rng(0).uniform(-1, 1, points.shape)
    # Its stubs do not admit the arrays that it takes.
    mesh: Any = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesh.insert_vertices(points + shift)
    mesh.insert_edges(np.ascontiguousarray(pieces, dtype=np.uintc))
    outside = mesh.collect_outer_triangles()
    angle = cdt.RefinementCriterion.SMALLEST_ANGLE
    mesh.refine_triangles(MAX_ELEMENTS, angle, np.radians(smallest_angle), outside, shortest)
    mesh.finalize_triangulation(outside)

    vertices, corners = mesh.vertices_array(), mesh.triangles_array()["vertices"].astype(np.int64)
    points = np.concatenate([points, np.column_stack([vertices["x"], vertices["y"]])[len(points) :]])
    segment_of = dict(zip(edge_keys(*pieces.T).tolist(), segment.tolist(), strict=True))
    for piece, (whole, *_) in mesh.piece_to_originals_iter():
        segment_of[_key(piece)] = segment_of[_key(whole)]
    keys = edge_keys(corners, np.roll(corners, -1, axis=1))
    along = np.array([segment_of.get(key, NO_JOINT) for key in keys.ravel().tolist()]).reshape(-1, 3)
    _straighten(points, corners[along >= 0], graph.points[graph.segments[along[along >= 0]]], len(shift))
    return points, corners, along


def _key(edge: cdt.Edge) -> int:
    return (min(edge.v1, edge.v2) << 32) + max(edge.v1, edge.v2)


def _straighten(points: Floats, point: Indices, ends: Floats, n_given: int) -> None:
    """Put the points that refinement added to a jittered segment back on the true one."""
    added = point >= n_given
    start, step = ends[added, 0], ends[added, 1] - ends[added, 0]
    share = ((points[point[added]] - start) * step).sum(axis=1) / (step**2).sum(axis=1)
    points[point[added]] = start + share[:, None] * step


def _divide(graph: Graph, size: SizeFunction) -> tuple[Floats, Indices, Indices]:
    """Cut each segment into pieces of the local size: the points, the pieces, and the segment of each."""
    start, end = graph.points[graph.segments.T]
    shares = np.linspace(0, 1, 65)
    stations = start[:, None] + ((shares[1:] + shares[:-1]) / 2)[:, None] * (end - start)[:, None]
    steps = np.linalg.norm(end - start, axis=1)[:, None] / 64 / size(stations.reshape(-1, 2)).reshape(-1, 64)
    # How many pieces of the local size fit up to each station.
    covered = np.column_stack([np.zeros(len(steps)), np.cumsum(steps, axis=1)])
    counts = np.maximum(np.floor(covered[:, -1] + _ROUND_UP), 1).astype(np.int64)
    check_element_count(counts.sum())
    points, chains, n_points = [graph.points], [graph.segments[counts == 1]], len(graph.points)
    for index in np.flatnonzero(counts > 1):
        count, (first, last) = counts[index], graph.segments[index]
        share = np.interp(np.arange(1, count) / count * covered[index, -1], covered[index], shares)
        points.append(start[index] + share[:, None] * (end - start)[index])
        chain = np.r_[first, n_points : n_points + count - 1, last]
        chains.append(np.column_stack([chain[:-1], chain[1:]]))
        n_points += count - 1
    segment = np.r_[np.flatnonzero(counts == 1), np.repeat(np.flatnonzero(counts > 1), counts[counts > 1])]
    return np.concatenate(points), np.concatenate(chains), segment


def _lattice(graph: Graph, size: SizeFunction, largest: float) -> Floats:
    """Inner points of equilateral lattices, each twice as fine as the last, used where the size asks for it."""
    body = shapely.union_all(shapely.get_parts(shapely.polygonize(graph.lines[graph.outline])))
    shapely.prepare(body)
    basis = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])
    width, height = graph.points.max(axis=0) / largest
    rows, columns = np.mgrid[: int(height / basis[1, 1]) + 2, -1 : int(width) + 2]
    cells = np.column_stack([(columns - rows // 2).ravel(), rows.ravel()])
    around = np.array([[0, 0], [1, 0], [0, 1], [-1, 1], [-1, 0], [0, -1], [1, -1]])
    spacing, found = largest, [cells @ basis * largest]
    while len(cells):
        places = cells @ basis * spacing
        near = shapely.dwithin(body, shapely.points(places), spacing)
        # Halve the cells that are too large, and keep their new points where the size is near the new spacing.
        cells = cells[near][size(places[near]) < 0.85 * spacing]
        cells, spacing = np.unique((2 * cells[:, None] + around).reshape(-1, 2), axis=0), spacing / 2
        check_element_count(len(cells))
        new = cells[(cells % 2).any(axis=1)] @ basis * spacing
        new = new[shapely.contains_xy(body, *new.T)]
        found.append(new[size(new) < 1.45 * spacing] if len(new) else new)
    points = np.concatenate(found)
    points = points[shapely.contains_xy(body, *points.T)]
    if not len(points):
        return points
    room = np.minimum(size(points), KDTree(points).query(points, k=2)[0][:, 1])
    lines = shapely.STRtree(graph.lines)
    crowded, _ = lines.query(shapely.points(points), "dwithin", distance=_CLEARANCE * room)
    return np.delete(points, crowded, axis=0)

"""The lines that a mesh must follow: zone outlines and joints, with a point wherever a load starts or acts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...section import Section
from ..arrays import Array, Floats, Indices
from .noding import NO_JOINT, Graph, node


class Frame(NamedTuple):
    """Coordinates in which a section is the same wherever it lies and whichever way it faces."""

    origin: Floats
    scale: Floats

    @classmethod
    def of(cls, section: Section) -> "Frame":
        xmin, ymin, xmax, ymax = section.bounds
        # A power of two scales without rounding.
        length = 2.0 ** np.round(np.log2(max(xmax - xmin, ymax - ymin)))
        if body_of(section).centroid.x < (xmin + xmax) / 2 - section._tolerance:
            return cls(np.array([xmax, ymin]), np.array([-length, length]))
        return cls(np.array([xmin, ymin]), np.array([length, length]))

    @property
    def length(self) -> float:
        return float(self.scale[1])

    def local(self, points: ArrayLike) -> Floats:
        return (np.asarray(points, dtype=float) - self.origin) / self.scale

    def world(self, points: Floats) -> Floats:
        return points * self.scale + self.origin


def zone_shapes(section: Section) -> Array:
    return shapely.make_valid([shapely.Polygon(zone.polygon, zone.holes) for zone in section.zones])


def body_of(section: Section, material: Sequence[str] | None = None) -> shapely.Geometry:
    """The zones (of these materials) as one shape, without the cracks that rounding leaves between them."""
    chosen = [material is None or zone.material in material for zone in section.zones]
    grown = shapely.buffer(zone_shapes(section)[chosen], section._tolerance, join_style="mitre")
    return shapely.buffer(shapely.union_all(grown), -section._tolerance, join_style="mitre")


def snap_distance(section: Section) -> float:
    """Lines nearer than this are joined. Joints get more room, since a sliver between two carries nothing."""
    if not section.joints:
        return section._tolerance
    typical = np.median([np.hypot(*np.subtract(j.points[-1], j.points[0])) for j in section.joints])
    return float(np.clip(0.01 * typical, section._tolerance, 3 * section._tolerance))


def traces_inside(section: Section) -> tuple[Array, Indices]:
    """The parts of the joints that lie in the section, and the joint that each belongs to."""
    traces = [shapely.LineString(joint.points) for joint in section.joints]
    body = body_of(section).buffer(1e-6 * section._tolerance, join_style="mitre")
    parts, joint = shapely.get_parts(shapely.intersection(traces, body), return_index=True)
    real = shapely.length(parts) > 0
    return parts[real], joint[real]


def outline_of(section: Section, frame: Frame) -> Graph:
    """In the frame's coordinates."""
    rings = [ring for zone in section.zones for ring in (zone.polygon, *zone.holes)]
    lines, owner = [np.array([*ring, ring[0]]) for ring in rings], [NO_JOINT] * len(rings)
    if section.joints:
        parts, index = traces_inside(section)
        lines += [shapely.get_coordinates(part) for part in parts]
        owner += index.tolist()
    counts = np.array([len(line) for line in lines])
    start = np.setdiff1d(np.arange(counts.sum()), np.cumsum(counts) - 1)
    joint = np.repeat(owner, counts - 1)
    points = frame.local(np.concatenate([*lines, _load_points(section)]))
    graph = Graph(points, np.column_stack([start, start + 1]), joint == NO_JOINT, joint)
    return _in_order(node(graph, snap_distance(section) / frame.length))


def _load_points(section: Section) -> Floats:
    ends = [x for strip in section.surcharges for x in (strip.x0, strip.x1)]
    x = np.clip([*ends, *(load.x for load in section.line_loads)], *section.bounds[::2])
    return np.column_stack([x, section._strata.columns(x)[0][:, 0]])


def _in_order(graph: Graph) -> Graph:
    """Number the points by position, so that the mesh does not depend on how the zones were listed."""
    used = np.unique(graph.segments)
    used = used[np.lexsort(np.round(graph.points[used], 8).T)]
    number = np.zeros(len(graph.points), dtype=np.int64)
    number[used] = np.arange(len(used))
    segments = np.sort(number[graph.segments], axis=1)
    order = np.lexsort(segments.T)
    return Graph(graph.points[used], segments[order], graph.outline[order], graph.joint[order])

import dataclasses

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from slope import LineLoad, Material, Section, SlopeWarning, Surcharge, Zone
from slope.numerics.mesh import BASE, GROUND, SIDE, mesh_section

SOIL = Material(20, 10, 30)
SLOPE = Section.simple(10, 45, SOIL, margin=20)


def smallest_angle(mesh):
    lengths = np.sort(mesh.triangles.lengths, axis=1)
    return np.degrees(np.arcsin(2 * mesh.areas / lengths[:, 1] / lengths[:, 2])).min()


def boundary_lengths(mesh):
    lengths = np.linalg.norm(mesh.nodes[mesh.boundary[:, 1]] - mesh.nodes[mesh.boundary[:, 0]], axis=1)
    return [lengths[mesh.boundary_kind == kind].sum() for kind in (GROUND, BASE, SIDE)]


def of(*zones):
    return Section({zone.material: SOIL for zone in zones}, zones)


@given(st.floats(15, 90), st.floats(1, 5))
def test_a_slope_is_tiled_by_well_shaped_triangles_of_the_size_asked(angle, size):
    section = Section.simple(10, angle, SOIL, margin=20)
    mesh, run = mesh_section(section, size), 10 / np.tan(np.radians(angle))
    assert mesh.areas.sum() == pytest.approx(600 + 15 * run)
    assert boundary_lengths(mesh) == pytest.approx([40 + np.hypot(10, run), 40 + run, 30])
    assert smallest_angle(mesh) > 25
    assert 0.7 < np.median(mesh.sizes) / size < 1.15
    corners = mesh.nodes[mesh.elements[:, :3]]
    np.testing.assert_allclose(mesh.nodes[mesh.elements[:, 3:]], (corners + np.roll(corners, -1, axis=1)) / 2)


def test_a_mirrored_section_at_survey_coordinates_gets_the_same_mesh():
    moved = of(Zone("soil", [(500_000 - x, 3000 + y) for x, y in SLOPE.zones[0].polygon]))
    here, there = mesh_section(SLOPE, 2), mesh_section(moved, 2)
    np.testing.assert_allclose((there.centroids - [500_000, 3000]) * [-1, 1], here.centroids, atol=1e-6)
    assert (there.areas > 0).all()


def test_a_lens_and_a_thin_layer_keep_their_areas():
    lens = [(5, 2), (9, 2), (7, 4)]
    section = of(
        Zone("host", [(0, 0), (20, 0), (20, 5), (0, 5)], holes=[lens]),
        Zone("lens", lens),
        Zone("seam", [(0, 5), (20, 5), (20, 5.02), (0, 5.02)]),
        Zone("cap", [(0, 5.02), (20, 5.02), (20, 8)]),
    )
    mesh = mesh_section(section, 2)
    assert np.bincount(mesh.material, mesh.areas) == pytest.approx([96, 4, 0.4, 29.8])


def test_a_rounded_junction_leaves_no_crack():
    section = of(
        Zone("a", [(0, 0), (30, 0), (30, 10)]),
        Zone("b", [(0, 0), (10, 3.334), (10, 12), (0, 12)]),
        Zone("c", [(10, 3.334), (30, 10), (30, 12), (10, 12)]),
    )
    mesh = mesh_section(section, 2)
    assert boundary_lengths(mesh) == pytest.approx([30, 30, 24])
    assert smallest_angle(mesh) > 15


def test_the_underside_of_an_overhang_is_ground():
    section = of(Zone("rock", [(0, 0), (20, 0), (20, 10), (6, 10), (10, 4), (0, 4)]))
    assert boundary_lengths(mesh_section(section, 1.5)) == pytest.approx([24 + np.hypot(4, 6), 20, 14])


def test_loads_begin_and_end_at_corners():
    section = dataclasses.replace(SLOPE, surcharges=[Surcharge(12.3, 17.9, 5)], line_loads=[LineLoad(3.3, 1)])
    mesh = mesh_section(section, 4)
    for point in [(12.3, 10), (17.9, 10), (3.3, 3.3)]:
        assert np.linalg.norm(mesh.nodes[mesh.boundary[:, 0]] - point, axis=1).min() < 1e-9


def test_a_size_function_is_followed():
    def size(points):
        return 0.3 + 0.2 * np.hypot(*points.T)

    mesh = mesh_section(SLOPE, size)
    low, high = np.percentile(mesh.sizes / size(mesh.centroids), [5, 95])
    assert 0.4 < low < high < 1.5


def test_refinement_is_nested_and_conforming_and_keeps_the_shapes():
    first = mesh = mesh_section(SLOPE, 4)
    for _ in range(4):
        marked = np.abs(mesh.centroids @ [1, -1] - 3) < mesh.sizes
        finer, parent = mesh.refine(marked)
        assert np.bincount(parent, finer.areas) == pytest.approx(mesh.areas)
        assert (finer.areas <= 0.26 * mesh.areas[parent])[marked[parent]].all()
        holders = shapely.polygons(mesh.nodes[mesh.elements[parent, :3]])
        assert shapely.contains_xy(holders, *finer.centroids.T).all()
        mesh = finer
    assert boundary_lengths(mesh) == pytest.approx(boundary_lengths(first))
    assert smallest_angle(mesh) > smallest_angle(first) / 2


def test_a_layer_too_thin_to_mesh_is_reported():
    ground = [(0, 10), (20, 10), (40, 20)]
    section = Section.layered(ground, [("a", 5), ("film", 4.999), ("a", 0)], {"a": SOIL, "film": SOIL})
    with pytest.warns(SlopeWarning, match="leaves out much of 'film'") as caught:
        mesh_section(section, 4)
    assert caught[0].message.code == "thin_zone_lost"


@pytest.mark.parametrize(
    ("size", "message"),
    [(1e-3, "the limit is 100,000"), (0, "element size must be"), (lambda points: points[:, 0], "positive")],
)
def test_bad_sizes_are_refused(size, message):
    with pytest.raises(ValueError, match=message):
        mesh_section(SLOPE, size)

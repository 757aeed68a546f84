import dataclasses

import numpy as np
import pytest
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from slope import BaecherNetwork, Joint, JointMaterial, JointSet, Material, ParallelSet, Section, SlopeWarning
from slope.numerics.mesh import mesh_section

SLOPE = Section.simple(
    20, 60, Material(25), depth=10, margin=30, joint_materials={"j": JointMaterial(0, 30, 1, 1)}
)


def meshed(*traces, size=4):
    return mesh_section(dataclasses.replace(SLOPE, joints=[Joint("j", trace) for trace in traces]), size)


def copies(mesh, point):
    return int((np.linalg.norm(mesh.nodes - point, axis=1) < 3e-3).sum())


def n_blocks(mesh):
    links = (mesh.elements.ravel(), np.repeat(mesh.elements[:, 0], 6))
    return connected_components(coo_array((np.ones(len(links[0])), links), (len(mesh.nodes),) * 2))[0]


def test_ends_are_open_at_the_ground_and_closed_inside_and_at_the_supports():
    mesh = meshed([(20, 20), (20, 5)], [(30, 0), (30, -10)])
    assert [copies(mesh, point) for point in [(20, 20), (20, 5), (30, 0), (30, -10)]] == [2, 1, 1, 1]


def test_a_crossing_has_four_walls_and_a_touch_three():
    mesh = meshed([(10, 0), (30, 0)], [(15, -5), (15, 5)], [(25, 0.002), (25, 8)])
    assert [copies(mesh, (15, 0)), copies(mesh, (25, 0))] == [4, 3]


def test_a_tip_that_just_misses_the_ground_frees_its_block():
    assert n_blocks(meshed([(0.003, 0), (25, 19.997)])) == 2
    assert n_blocks(meshed([(0.003, 0), (25, 19.8)])) == 1


def test_a_joint_is_clipped_and_its_walls_face_each_other_after_refinement():
    mesh = meshed([(-50, 5), (90, 5)])
    mesh, _ = mesh.refine(mesh.joint_neighbours[:, 0])
    assert mesh.joint_lengths.sum() == pytest.approx(30 + 15 / np.tan(np.radians(60)))
    np.testing.assert_allclose(mesh.nodes[mesh.joints[:, 0]], mesh.nodes[mesh.joints[:, 1]])
    heading = np.sign(mesh.nodes[mesh.joints[:, 0, 1], 0] - mesh.nodes[mesh.joints[:, 0, 0], 0])
    assert (np.sign(mesh.centroids[mesh.joint_neighbours[:, 0], 1] - 5) == heading).all()


@pytest.mark.filterwarnings("ignore:the mesh drops")
@pytest.mark.parametrize("gap", [0, 1e-9, 1e-4, 0.01, 0.03, 0.1])
def test_nearly_parallel_joints_are_merged_or_kept_apart(gap):
    mesh = meshed([(10, 0), (30, 0)], [(10, -gap), (30, gap)], [(12, gap), (28, 2 * gap)])
    assert 19.99 < mesh.joint_lengths.sum() < 56.01
    assert mesh.areas.min() > 0 and len(mesh.elements) < 1500


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 200), marks=pytest.mark.slow)])
def test_random_networks_mesh_with_their_whole_length(seeds):
    for seed in seeds:
        draw = np.random.default_rng(seed).uniform
        sets = [
            JointSet(
                "j",
                dip=draw(-90, 90),
                fisher_k=draw(5, 300),
                density=draw(0.01, 0.06),
                trace_length=draw(2, 12),
            )
            for _ in range(3)
        ]
        network = BaecherNetwork(sets, random_state=seed).fit(SLOPE)
        mesh, traces = mesh_section(network.section_, 3), shapely.linestrings(network.traces_)
        assert mesh.areas.min() > 0
        assert mesh.areas.sum() == pytest.approx(shapely.Polygon(SLOPE.zones[0].polygon).area, rel=1e-5)
        # Joints that run within the snapping distance of each other become one.
        assert mesh.joint_lengths.sum() == pytest.approx(shapely.length(traces).sum(), rel=0.015)
        lines = shapely.STRtree(shapely.linestrings(mesh.nodes[mesh.joints[:, 0, :2]]))
        middles = shapely.centroid(traces[shapely.length(traces) > 0.1])
        inner = shapely.distance(middles, shapely.LinearRing(SLOPE.zones[0].polygon)) > 0.05
        assert lines.query_nearest(middles[inner], return_distance=True)[1].max() < 0.04


def test_joints_that_the_mesh_cannot_hold_are_reported():
    with pytest.warns(SlopeWarning, match=r"joints\[1\], lie outside") as caught:
        meshed([(10, 0), (30, 0)], [(100, 0), (110, 0)])
    assert caught[0].message.code == "joints_outside"
    with pytest.warns(SlopeWarning, match="drops .* of the joints' length") as caught:
        meshed([(10, 0), (30, 0)], [(10, 0.001), (30, 0.001)])
    assert caught[0].message.code == "joints_merged"


def test_too_many_crossings_are_refused_with_a_scale():
    sets = [ParallelSet("j", dip=dip, spacing=0.2) for dip in (10, 80)]
    with pytest.raises(ValueError, match=r"cross .* times.*scale by"):
        mesh_section(BaecherNetwork(sets).fit(SLOPE).section_, 4)

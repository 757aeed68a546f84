import dataclasses
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone

from slope import (
    BaecherNetwork,
    Joint,
    JointMaterial,
    JointSet,
    Material,
    NetworkDisplay,
    ParallelSet,
    Section,
    SlopeWarning,
    StereonetDisplay,
)

ROCK, JOINT = Material(25), JointMaterial(0, 30, 1e7, 1e6)
BOX = Section.layered(
    [(0, 100), (100, 100)],
    [("top", 60), ("low", 0)],
    {"top": ROCK, "low": ROCK},
    joint_materials={"j": JOINT},
)
# Each statistical test has a fixed seed, and would fail one seed in a thousand.
LEVEL = 1e-3


def drawn(seed=0, scale=1, azimuth=None, **options):
    options = {"dip": 30, "density": 0.3, "trace_length": 4} | options
    return BaecherNetwork([JointSet("j", **options)], scale=scale, azimuth=azimuth, random_state=seed).fit(
        BOX
    )


def lines(network):
    return shapely.linestrings(network.traces_)


def test_counts_are_poisson_with_the_mean_of_the_window_and_its_rim():
    counts = np.array(
        [len(drawn(seed, density=0.002, trace_length=20, dip=0).traces_) for seed in range(150)]
    )
    mean = 0.002 * 100 * (100 + 20)
    assert abs(counts.mean() - mean) < 3.3 * np.sqrt(mean / 150)
    assert LEVEL < stats.chi2.cdf(((counts - mean) ** 2).sum() / mean, 150) < 1 - LEVEL


@pytest.mark.parametrize(
    ("options", "distribution"),
    [
        ({}, stats.expon(scale=4)),
        (
            {"length_distribution": "lognormal", "length_std": 3},
            stats.lognorm(np.sqrt(np.log(25 / 16)), scale=3.2),
        ),
    ],
)
def test_lengths_and_places_follow_their_distributions(options, distribution):
    network = drawn(density=0.6, **options)
    centres = network.traces_.mean(axis=1)
    inner = (np.abs(centres - 50) < 30).all(axis=1)
    assert stats.kstest(shapely.length(lines(network))[inner], distribution.cdf).pvalue > LEVEL
    assert stats.chisquare(np.histogram2d(*centres[inner].T, bins=6)[0].ravel()).pvalue > LEVEL
    assert abs(inner.sum() - 0.6 * 3600) < 3.3 * np.sqrt(0.6 * 3600)


@pytest.mark.parametrize("kind", ["exponential", "fixed"])
def test_joints_are_as_dense_at_the_edges_as_in_the_middle(kind):
    network = drawn(density=0.2, trace_length=30, dip=45, length_distribution=kind)
    expected = 0.2 * 30 * 100 * np.sin(np.pi / 4)
    for at in (0.01, 50, 99.99):
        for scanline in ([(at, 0), (at, 100)], [(0, at), (100, at)]):
            crossed = shapely.intersects(lines(network), shapely.LineString(scanline)).sum()
            assert abs(crossed - expected) < 3.5 * np.sqrt(expected)


@pytest.mark.parametrize(("k", "dip"), [(15, 40), (95, 88), (400, 0)])
def test_poles_follow_fishers_distribution(k, dip):
    def pole(dip, direction):
        dip, direction = np.radians(dip), np.radians(direction)
        return np.array([np.sin(dip) * np.sin(direction), np.sin(dip) * np.cos(direction), np.cos(dip)]).T

    network = drawn(azimuth=244, dip=dip, dip_direction=235, fisher_k=k, trace_length=0.5)
    mean, poles = pole(dip, 235), pole(network.dips_, network.dip_directions_)
    poles *= np.sign(poles @ mean)[:, None]
    direction, fitted = stats.vonmises_fisher.fit(poles)
    assert fitted == pytest.approx(k, rel=0.06) and direction @ mean > np.cos(np.radians(1))
    theirs = stats.vonmises_fisher(mean, k).rvs(3000, random_state=0)
    for axis in (mean, [0.6, 0.8, 0]):
        assert stats.ks_2samp(poles @ axis, theirs @ axis).pvalue > LEVEL


@given(st.floats(0, 85), st.floats(0, 360), st.floats(0, 360))
def test_traces_have_the_apparent_dip(dip, direction, azimuth):
    network = drawn(azimuth=azimuth, dip=dip, dip_direction=direction, density=0.002)
    expected = np.tan(np.radians(dip)) * np.cos(np.radians(direction - azimuth))
    run, rise = (network.traces_[:, 1] - network.traces_[:, 0]).T
    np.testing.assert_allclose(-rise / run, expected, atol=1e-6)
    np.testing.assert_allclose(np.tan(np.radians(network.apparent_dips_)), expected, atol=1e-6)


def test_scale_thins_the_network_and_keeps_its_connectivity():
    def crossings_per_length(scale):
        sets = [JointSet("j", dip=dip, density=0.5, trace_length=2) for dip in (0, 90)]
        traces = lines(BaecherNetwork(sets, scale=scale, random_state=1).fit(BOX))
        return len(shapely.STRtree(traces).query(traces, "crosses")[0]) / shapely.length(traces).sum()

    # A trace crosses density × length² others.
    for scale in (1, 2.5):
        assert crossings_per_length(scale) * 2 * scale == pytest.approx(2, rel=0.12)


def test_sets_stay_in_their_zones_and_after_the_explicit_joints():
    fault = Joint("j", [(0, 0), (100, 90)])
    sets = [{"material": "j", "dip": 70, "density": 0.02, "trace_length": 30, "within": "top"}]
    network = BaecherNetwork(sets, random_state=0).fit(dataclasses.replace(BOX, joints=[fault]))
    assert network.traces_[..., 1].min() == pytest.approx(60)
    assert network.section_.joints[0] == fault and len(network.section_.joints) == len(network.traces_) + 1


def test_parallel_sets_have_their_spacing_and_persistence():
    beds = BaecherNetwork([ParallelSet("j", dip=0, spacing=10, through=(0, 3))], scale=2).fit(BOX)
    assert beds.traces_[:, 0, 1] == pytest.approx([3, 23, 43, 63, 83])
    assert shapely.length(lines(beds)) == pytest.approx(100)
    broken = ParallelSet("j", dip=-40, spacing=2, trace_length=3, bridge_length=1)
    assert shapely.length(lines(BaecherNetwork([broken], random_state=0).fit(BOX))).sum() == pytest.approx(
        3750, rel=0.01
    )


def test_a_seed_fixes_the_network_and_each_set_has_its_own_stream():
    first, second = (JointSet("j", dip=dip, density=0.003, trace_length=9) for dip in (20, 70))
    network = BaecherNetwork([first, second], random_state=3).fit(BOX)
    assert clone(network).fit(BOX).section_ == pickle.loads(pickle.dumps(network)).section_
    assert clone(network).set_params(random_state=4).fit(BOX).section_ != network.section_
    other = clone(network).set_params(sets=[dataclasses.replace(first, density=0.01), second]).fit(BOX)
    np.testing.assert_array_equal(
        other.traces_[other.set_index_ == 1], network.traces_[network.set_index_ == 1]
    )


def test_a_set_that_draws_no_joint_warns():
    with pytest.warns(SlopeWarning, match=r"sets\[0\] has no joint") as caught:
        assert not drawn(density=1e-8).section_.joints
    assert caught[0].message.code == "empty_joint_set"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"density": -1}, "density must be"),
        ({"length_distribution": "lognorm"}, "Did you mean 'lognormal'"),
        ({"length_distribution": "lognormal"}, "length_std must be given"),
        ({"dip_direction": 20}, "needs an azimuth"),
        ({"dip": 90, "dip_direction": 0, "azimuth": 90}, "parallel to the section"),
        ({"within": ["tip"]}, "Did you mean 'top'"),
        ({"density": 500}, "needs scale="),
        ({"density": 0.01, "trace_length": 1e4}, "check the units"),
        ({"seed": "one"}, "random_state must be"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        drawn(**options)


def test_the_plots_show_every_joint_and_its_pole():
    network = drawn(azimuth=0, dip=60, dip_direction=0, density=0.003)
    assert len(NetworkDisplay.from_estimator(network).ax_.collections[-1].get_segments()) == len(
        network.traces_
    )
    poles = StereonetDisplay.from_estimator(network).ax_.collections[0].get_offsets()
    np.testing.assert_allclose(poles, np.tile([0, -np.sqrt(0.5)], (len(network.traces_), 1)), atol=1e-12)
    plt.close("all")

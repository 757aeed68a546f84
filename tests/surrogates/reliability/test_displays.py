import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import surrogates
from surrogates import (
    FORM,
    ExceedanceDisplay,
    HistogramDisplay,
    LimitStateDisplay,
    MonteCarlo,
    OneAtATime,
    PointEstimate,
    ReliabilityWarning,
    SobolIndices,
    SubsetLevelsDisplay,
    SubsetSimulation,
    TornadoDisplay,
    compare_estimators,
)

from .problems import plane, standard

THREE = standard(3)


def margin(X):
    return 2 - 0.6 * X[:, 0] - 0.8 * X[:, 2]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_the_histograms_red_bars_hold_the_failure_probability():
    analysis = MonteCarlo(margin, n_samples=5000, random_state=0).fit(THREE)
    bars = HistogramDisplay.from_estimator(analysis).ax_.patches
    failed = sum(bar.get_width() * bar.get_height() for bar in bars if bar.get_x() < -1e-9)
    assert failed == pytest.approx(analysis.failure_probability_)


def test_a_moment_methods_histogram_shows_the_assumed_shape():
    display = HistogramDisplay.from_estimator(PointEstimate(plane(2)).fit(standard(6)))
    x, density = display.ax_.lines[0].get_data()
    assert density == pytest.approx(stats.norm.pdf(x, 2))
    with pytest.raises(TypeError, match="not FORM"):
        HistogramDisplay.from_estimator(FORM(margin).fit(THREE))


def test_subset_plots():
    analysis, (_, ax) = SubsetSimulation(plane(3.5), random_state=0).fit(THREE), plt.subplots()
    assert ExceedanceDisplay.from_estimator(analysis, ax=ax).ax_ is ax
    assert np.interp(0, *ax.lines[0].get_data()) == pytest.approx(analysis.failure_probability_, rel=0.1)
    assert len(SubsetLevelsDisplay.from_estimator(analysis).ax_.patches) == analysis.n_levels_


@pytest.mark.parametrize("name", ["FORM", "SubsetSimulation", "ImportanceSampling"])
def test_the_limit_state_is_drawn_over_the_inputs_that_matter(name):
    analysis = getattr(surrogates, name)(margin, random_state=0).fit(THREE)
    display = LimitStateDisplay.from_estimator(analysis, grid_resolution=10)
    assert display.names == ["u0", "u2"]
    assert display.values == pytest.approx(2 - 0.6 * display.grid[0] - 0.8 * display.grid[1][:, None])
    with pytest.raises(ValueError, match="two different inputs"):
        LimitStateDisplay.from_estimator(analysis, features=("u0", "c"))


@pytest.mark.parametrize("estimator", [FORM, OneAtATime, SobolIndices])
def test_the_tornado_puts_the_strongest_input_first(estimator):
    ax = TornadoDisplay.from_estimator(estimator(margin, random_state=0).fit(THREE)).ax_
    assert [label.get_text() for label in ax.get_yticklabels()] == ["u2", "u0", "u1"]


def test_a_comparison_survives_an_estimator_that_refuses():
    given = [
        FORM(plane(2)),
        PointEstimate(plane(2)),
        *(SubsetSimulation(plane(2), random_state=s) for s in (0, 1)),
    ]
    with pytest.warns(ReliabilityWarning, match="PointEstimate gave no answer"):
        comparison = compare_estimators(given, standard(30))
    assert list(comparison.estimators) == ["FORM", "SubsetSimulation", "SubsetSimulation 2"]
    assert [row["reliability_index"] for row in comparison.rows] == pytest.approx([2] * 3, abs=0.15)
    assert "2n+1" in comparison.summary()
    assert len(comparison.plot().ax_.get_yticks()) == 3
    assert not hasattr(given[0], "converged_")

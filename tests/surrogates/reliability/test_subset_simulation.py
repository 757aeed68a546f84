import numpy as np
import pytest
from scipy import stats

from surrogates import ReliabilityWarning, SubsetSimulation

from .problems import holds, plane, standard

TWO = standard(2)


def repeat(model, inputs, n_runs, **options):
    runs = [SubsetSimulation(model, random_state=seed, **options).fit(inputs) for seed in range(n_runs)]
    return runs, np.array([run.failure_probability_ for run in runs])


def assert_unbiased(estimates, truth):
    assert abs(estimates.mean() - truth) < 3 * stats.sem(estimates) + 0.02 * truth


def test_it_finds_six_standard_deviations():
    runs, estimates = repeat(plane(6), TWO, 40)
    assert_unbiased(estimates, stats.norm.sf(6))
    assert all(run.converged_ and run.n_evaluations_ <= 1000 * (run.n_levels_ + 1) for run in runs)


@pytest.mark.parametrize("curvature", [0, 0.2])
@pytest.mark.parametrize("d", [2, pytest.param(100, marks=pytest.mark.slow)])
def test_the_interval_holds_at_one_in_a_million(d, curvature):
    beta = 4.753 if curvature == 0 else 4.52
    truth = stats.norm.expect(lambda v: stats.norm.sf(beta + curvature * v**2), epsabs=0)
    runs, estimates = repeat(
        lambda X: plane(beta)(X) + curvature * (X[:, 0] - X[:, 1]) ** 2 / 2, standard(d), 300
    )
    assert np.mean([holds(run, truth) for run in runs]) >= 0.9
    assert estimates.std() / truth <= 0.5
    assert_unbiased(estimates, truth)


@pytest.mark.filterwarnings("ignore:The failing samples descend")
def test_a_second_mode_that_the_first_levels_hardly_see_is_not_lost():
    def model(X):
        return np.minimum(4.5 - X[:, 0], 1.5 * (4.5 - X[:, 1]))

    assert_unbiased(repeat(model, TWO, 100)[1], 2 * stats.norm.sf(4.5))


@pytest.mark.parametrize(("decimals", "boundary"), [(2, 3.505), (0, 4.0)])
def test_ties_leave_it_unbiased(decimals, boundary):
    assert_unbiased(repeat(lambda X: np.round(3.5 - X[:, 0], decimals), TWO, 100)[1], stats.norm.sf(boundary))


def test_certain_failure_takes_one_level():
    with pytest.warns(ReliabilityWarning, match="All 1,000 samples failed"):
        analysis = SubsetSimulation(lambda X: X[:, 0] - 5000, random_state=0).fit(TWO)
    assert (analysis.failure_probability_, analysis.n_levels_, analysis.converged_) == (1, 1, True)


@pytest.mark.parametrize(
    "model",
    [lambda X: 1 + X[:, 0] ** 2, lambda X: np.maximum(1, 3 - X[:, 0]), lambda X: np.maximum(0, 3 - X[:, 0])],
)
def test_a_model_that_never_fails_stops_with_an_upper_bound(model):
    with pytest.warns(ReliabilityWarning, match="upper bound"):
        analysis = SubsetSimulation(model, random_state=0).fit(TWO)
    assert not analysis.converged_
    assert analysis.is_upper_bound_
    assert analysis.confidence_interval_[0] == 0 < analysis.confidence_interval_[1] < 0.01


def test_the_bound_holds_when_the_levels_run_out():
    with pytest.warns(ReliabilityWarning, match="max_iter=2"):
        assert holds(SubsetSimulation(plane(5), max_iter=2, random_state=0).fit(TWO), stats.norm.sf(5))


def test_infinite_values_are_simply_safe():
    estimates = repeat(lambda X: np.where(X[:, 0] < 1.5, np.inf, 3 - X[:, 0]), TWO, 30)[1]
    assert_unbiased(estimates, stats.norm.sf(3))


def test_levels_and_curve_follow_the_true_distribution():
    analysis = SubsetSimulation(plane(4), n_samples=7001, level_probability=0.15, random_state=0).fit(TWO)
    for level in analysis.levels_:
        assert level.probability == pytest.approx(stats.norm.cdf(level.threshold - 4), rel=0.25)
    values, probabilities = analysis.exceedance_curve_
    assert (np.diff(values) >= 0).all()
    inner = (values > 0) & (probabilities < 0.9)
    assert probabilities[inner] == pytest.approx(stats.norm.cdf(values[inner] - 4), rel=0.25)


def test_too_few_seeds_are_refused():
    with pytest.raises(ValueError, match="at least 2 seeds"):
        SubsetSimulation(plane(3), n_samples=10).fit(TWO)

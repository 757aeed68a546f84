import numpy as np
import pytest
from scipy import integrate, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF
from sklearn.linear_model import LinearRegression

from studies.evidence.verification.reliability import load_problems, ratios, repeat
from surrogates import AdaptiveKriging, LimitStateDisplay, ReliabilityWarning
from surrogates.reliability.adaptive.learning import LEARNING_FUNCTIONS

from .problems import holds, plane, standard

TWO = standard(2)
PROBLEMS = load_problems()


@pytest.mark.parametrize("n_seeds", [1, pytest.param(20, marks=pytest.mark.slow)])
def test_four_branches_with_defaults(n_seeds):
    problem = PROBLEMS["four-branch-k6"]
    runs = repeat(AdaptiveKriging, problem, n_seeds)
    assert ratios(runs, problem) == pytest.approx(1, abs=0.1)
    assert np.median([run.n_evaluations_ for run in runs]) <= 80
    assert all(run.converged_ and 0 < run.surrogate_share_ < 1 for run in runs)


@pytest.mark.parametrize("learning", ["u", "eff"])
def test_batches_are_one_call_of_distinct_points(learning):
    problem, batches = PROBLEMS["RP53"], []
    analysis = AdaptiveKriging(
        lambda X: batches.append(X) or problem.model(X),
        learning=learning,
        batch_size=4,
        n_samples=20_000,
        random_state=0,
    ).fit(problem.inputs)
    assert holds(analysis, problem.failure_probability)
    assert {len(batch) for batch in batches[1:]} == {4}
    assert np.array_equal(np.vstack(batches), analysis.X_train_)
    assert len(np.unique(analysis.X_train_, axis=0)) == analysis.n_evaluations_
    LimitStateDisplay.from_estimator(analysis, grid_resolution=5).figure_.clear()
    assert sum(map(len, batches)) == analysis.n_evaluations_


def test_a_small_probability_takes_few_runs():
    analysis = AdaptiveKriging(plane(5.5), n_samples=20_000, random_state=0).fit(standard(3))
    assert holds(analysis, stats.norm.sf(5.5))
    assert analysis.n_evaluations_ < 30


def test_expected_feasibility_equals_its_integral():
    expected = integrate.quad(lambda g: (1 - abs(g)) * stats.norm.pdf(g, 0.3, 0.5), -1, 1, points=[0])[0]
    assert LEARNING_FUNCTIONS["eff"](np.array([0.3]), np.array([0.5])) == pytest.approx([expected])


def test_running_out_of_runs_is_reported_and_widens_the_interval():
    problem = PROBLEMS["four-branch-k6"]
    with pytest.warns(ReliabilityWarning, match="max_evaluations=16"):
        analysis = AdaptiveKriging(problem.model, max_evaluations=16, n_samples=5000, random_state=0).fit(TWO)
    assert not analysis.converged_
    assert analysis.surrogate_share_ > 0.9
    assert holds(analysis, problem.failure_probability)


def test_a_model_that_never_fails_gives_a_bound():
    with pytest.warns(ReliabilityWarning, match="upper bound"):
        analysis = AdaptiveKriging(lambda X: 1 + X[:, 0] ** 2, max_evaluations=30, random_state=0).fit(TWO)
    assert not analysis.converged_


def test_the_runs_survive_a_model_that_breaks():
    def fragile(X):
        if len(X) == 1:
            raise RuntimeError("solver crashed")
        return plane(3)(X)

    analysis = AdaptiveKriging(fragile, random_state=0)
    with pytest.raises(RuntimeError):
        analysis.fit(TWO)
    assert analysis.y_train_ == pytest.approx(plane(3)(analysis.X_train_))
    assert len(analysis.y_train_) == 12


def test_other_regressors():
    process = GaussianProcessRegressor(RBF(10), optimizer=None, normalize_y=True, alpha=1e-8)
    analysis = AdaptiveKriging(plane(2), regressor=process, n_samples=10_000, random_state=0).fit(TWO)
    assert holds(analysis, stats.norm.sf(2))
    with pytest.raises(TypeError, match="its own uncertainty"):
        AdaptiveKriging(lambda X: pytest.fail("the model ran"), regressor=LinearRegression()).fit(TWO)


def test_a_model_that_moves_in_steps_is_not_trusted():
    analysis = AdaptiveKriging(
        lambda X: np.floor(3 - X[:, 0]), max_evaluations=30, n_samples=5000, random_state=0
    )
    with pytest.warns(ReliabilityWarning, match="moves in steps"):
        assert not analysis.fit(TWO).converged_

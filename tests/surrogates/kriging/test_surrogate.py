import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from surrogates import (
    AdaptiveKriging,
    Kriging,
    LatinHypercube,
    MonteCarlo,
    NatafTransformer,
    RandomVariables,
    SubsetSimulation,
    Surrogate,
    check_surrogate,
    lognormal,
    normal,
)

pytestmark = pytest.mark.filterwarnings("error")
INPUTS = RandomVariables({"strength": lognormal(4, cov=0.15), "load": lognormal(3, cov=0.1)})


def margin(X):
    return X[:, 0] / X[:, 1] - 1


def standard(n_variables):
    return RandomVariables({f"u{k}": normal(0, 1) for k in range(n_variables)})


@pytest.mark.parametrize(
    "regressor",
    [
        None,
        make_pipeline(NatafTransformer(INPUTS), Kriging("linear")),
        GridSearchCV(Kriging(), {"regression": ["constant", "linear"]}, cv=2),
    ],
)
def test_failure_probability_matches_the_closed_form(regressor):
    a, b = np.log1p([0.15**2, 0.1**2])
    exact = ndtr(-(np.log(4 / 3) - a / 2 + b / 2) / np.sqrt(a + b))
    analysis = MonteCarlo(Surrogate(margin, regressor), n_samples=200_000, random_state=0).fit(INPUTS)
    assert analysis.failure_probability_ == pytest.approx(exact, rel=0.03)
    assert analysis.model_.n_evaluations_ == 20
    assert analysis.model_.q2_ > 0.99


def test_seeds_reach_the_parts_and_leave_the_arguments_alone():
    surrogate = Surrogate(margin, RandomForestRegressor(3), LatinHypercube(200), random_state=0)
    first, second = (clone(surrogate).fit(INPUTS).predict([[4.0, 3.0]]) for _ in range(2))
    assert first == second
    assert surrogate.fit(INPUTS).design.random_state is None
    assert not hasattr(surrogate, "gradient")
    moving = Surrogate(margin, design=LatinHypercube(random_state=np.random.default_rng(0)))
    assert not np.allclose(moving.fit(INPUTS).X_train_, moving.fit(INPUTS).X_train_)


def test_nested_parameters_reach_the_default_parts():
    surrogate = Surrogate(margin, random_state=0).set_params(
        design__n_samples=15, regressor__regression="linear"
    )
    assert surrogate.fit(INPUTS).X_train_.shape == (15, 2)
    assert surrogate.regressor_.regression == "linear"


def test_columns_are_matched_by_name():
    surrogate, frame = (
        Surrogate(margin, random_state=0).fit(INPUTS),
        pd.DataFrame({"load": [3], "strength": [4.5]}),
    )
    assert surrogate.predict(frame) == pytest.approx([0.5], abs=1e-3)
    np.testing.assert_allclose(surrogate.gradient(frame), [[1 / 3, -0.5]], atol=5e-3)
    with pytest.raises(ValueError, match="no column for"):
        surrogate.predict(frame[["load"]])


def test_the_models_threshold_and_warnings_are_passed_on():
    class Model:
        failure_threshold = 1.0

        def predict(self, X):
            warnings.warn("Mind the gap.", stacklevel=1)
            return margin(X) + 1

    with pytest.warns(UserWarning, match="Mind the gap"):
        surrogate = Surrogate(Model(), random_state=0).fit(INPUTS)
    assert (surrogate.failure_threshold, surrogate.warnings_) == (1, ["Mind the gap."])


def test_bad_options_fail_before_the_model_runs():
    with pytest.raises(ValueError, match="6 terms"):
        Surrogate(lambda X: 1 / 0, Kriging("quadratic"), LatinHypercube(4)).fit(INPUTS)


@pytest.mark.parametrize(
    ("model", "message"),
    [(lambda X: np.sin(50 * X.prod(axis=1)), "poorly"), (lambda X: 0 * X[:, 0], "constant")],
)
def test_a_useless_surrogate_warns(model, message):
    with pytest.warns(UserWarning, match=message):
        Surrogate(model, random_state=0).fit(INPUTS)


@pytest.mark.parametrize("n_variables", [1, 2, 12])
def test_only_a_far_failure_region_warns(n_variables):
    def analyse(index, reach=None):
        design = LatinHypercube(max(20, 5 * n_variables), reach=reach)
        surrogate = Surrogate(lambda X: index - X[:, 0], Kriging("linear"), design)
        return SubsetSimulation(surrogate, n_samples=500, random_state=0).fit(standard(n_variables))

    assert analyse(1.5).warnings_ == analyse(4.5, reach=5).warnings_ == []
    with pytest.warns(UserWarning, match="outside the surrogate's training data"):
        assert "outside" in analyse(4.5).summary()


def test_bare_kriging_warns_too():
    X = LatinHypercube(20, random_state=0).sample(standard(2))
    kriging = Kriging().fit(X, 4.5 - abs(X[:, 0]) ** 2 / 4.5)
    assert MonteCarlo(kriging, threshold=3.8, n_samples=5000, random_state=0).fit(standard(2)).warnings_ == []
    with pytest.warns(UserWarning, match="outside"):
        SubsetSimulation(kriging, threshold=0, random_state=0).fit(standard(2))


def test_an_unsure_surrogate_warns_inside_its_data():
    design = LatinHypercube(12, reach=5)
    surrogate = Surrogate(lambda X: 3 - X[:, 0] + 0.7 * np.sin(3 * X[:, 1]), LinearRegression(), design)
    with pytest.warns(UserWarning, match="could move the reliability index"):
        SubsetSimulation(surrogate, random_state=0).fit(standard(2))


def test_the_check_finds_and_corrects_a_misplaced_limit_state():
    def model(X):
        """Linear wherever the design falls; it fails from u = 3.5, not 4."""
        return 4 - X[:, 0] - 0.5 * (X[:, 0] > 3)

    with pytest.warns(UserWarning, match="outside"):
        analysis = SubsetSimulation(Surrogate(model, Kriging("linear")), random_state=0).fit(standard(2))
    with pytest.warns(UserWarning, match="reliability index may be"):
        check = check_surrogate(analysis, 6)
    assert check.X.shape == (6, 2)
    np.testing.assert_allclose(check.shifts, -0.5)
    assert check.reliability_index == pytest.approx(3.5, abs=0.15)
    assert "FAILED" in check.summary()


def test_the_check_passes_a_good_regressor_given_the_true_model():
    kriging = Surrogate(margin, random_state=0).fit(INPUTS).regressor_
    analysis = MonteCarlo(kriging, threshold=0, n_samples=5000, random_state=0).fit(INPUTS)
    with pytest.raises(ValueError, match="model="):
        check_surrogate(analysis)
    check = check_surrogate(analysis, model=margin)
    assert check.passed
    np.testing.assert_array_equal(check.y, margin(check.X))


def test_the_check_never_compares_a_model_with_itself():
    with pytest.raises(ValueError, match="nothing to check"):
        check_surrogate(MonteCarlo(margin, n_samples=5000, random_state=0).fit(INPUTS), model=margin)
    check = check_surrogate(AdaptiveKriging(margin, random_state=0).fit(INPUTS))
    assert 0 < abs(check.y - check.predicted).max() < 0.01


def test_a_tiny_design_is_validated_by_refitting():
    for seed in range(10):
        surrogate = Surrogate(
            lambda X: np.sin(2 * X).sum(axis=1), design=LatinHypercube(5), random_state=seed
        )
        with pytest.warns(UserWarning, match="poorly"):
            surrogate.fit(standard(5))

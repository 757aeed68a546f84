import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime
from scipy.special import ndtr
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from surrogates import AdaptiveKriging, Kriging, LatinHypercube, RandomVariables, Surrogate, lognormal
from surrogates.kriging.gradient_training import GradientTraining

SMOOTH = ["gaussian", "matern52", "matern32"]


def rows(n, seed=0):
    X = np.random.default_rng(seed).random((n, 3)) * [1, 100, 0.01]
    a, b, c = (X / [1, 100, 0.01]).T
    slopes = np.column_stack([4 * np.cos(4 * a) + b * c, a * c + 2 * b, a * b])
    return X, np.sin(4 * a) + a * b * c + b**2, slopes / [1, 100, 0.01]


def error(kriging):
    X, y, _ = rows(300, 1)
    return np.sqrt(np.mean((kriging.predict(X) - y) ** 2))


@pytest.mark.parametrize("correlation", SMOOTH)
def test_the_likelihood_has_the_gradient_that_it_claims(correlation):
    X, y, G = rows(8)
    G[2, 1] = np.nan
    training = GradientTraining(Kriging("linear", correlation).get_params(), X, y, np.arange(1, 9), G)
    cost, at = training._joint_likelihood(0).cost, np.log([1.0, 2.0, 0.7, 1e-3, 1e-2])
    np.testing.assert_allclose(cost(at)[1], approx_fprime(at, lambda p: cost(p)[0], 1e-6), atol=1e-3)


@pytest.mark.parametrize("correlation", SMOOTH)
def test_values_and_slopes_are_met(correlation):
    X, y, G = rows(12)
    kriging = Kriging("linear", correlation, nugget=0, gradient_nugget=0).fit(X, y, gradients=G)
    np.testing.assert_allclose(kriging.predict(X), y, atol=1e-4)
    np.testing.assert_allclose(kriging.gradient(X) * X.std(axis=0), G * X.std(axis=0), atol=1e-3)
    step = np.array([0, 0.2, 0])
    rise = kriging.predict(X * 0.9 + step) - kriging.predict(X * 0.9 - step)
    np.testing.assert_allclose(kriging.gradient(X * 0.9)[:, 1], rise / 0.4, atol=1e-5)


def test_gradients_help_and_the_interval_holds():
    (X, y, G), (X_test, y_test, _) = rows(12), rows(300, 1)
    kriging = Kriging().fit(X, y, gradients=G)
    assert error(kriging) < 0.2 * error(Kriging().fit(X, y))
    mean, std = kriging.predict(X_test, return_std=True)
    assert np.mean(abs(mean - y_test) < 1.96 * std) > 0.88
    assert np.linalg.eigvalsh(kriging.predict(X_test[:20], return_cov=True)[1]).min() > -1e-8


def test_noisy_gradients_get_a_nugget_of_their_own():
    X, y, G = rows(25)
    noisy = G + np.random.default_rng(0).normal(0, 0.1, G.shape) / [1, 100, 0.01]
    kriging = Kriging().fit(X, y, gradients=noisy)
    assert kriging.gradient_nugget_ > 100 * kriging.nugget_
    assert error(kriging) < 0.5 * error(Kriging(gradient_nugget=0, nugget=0).fit(X, y, gradients=noisy))


def test_left_out_residuals_lose_the_rows_slopes_too():
    X, y, G = rows(8)
    fixed = Kriging(length_scale=[0.5, 50, 0.005], nugget=0, gradient_nugget=0)
    expected = y[0] - fixed.fit(X[1:], y[1:], gradients=G[1:]).predict(X[:1])[0]
    assert fixed.fit(X, y, gradients=G).loo_residuals_[0] == pytest.approx(expected)


def test_gaps_names_and_outputs_survive_a_file(tmp_path):
    X, y, G = rows(10)
    G[0], G[3, 1] = np.nan, np.nan
    kriging = Kriging().fit(X, np.column_stack([y, -2 * y]), gradients=np.stack([G, -2 * G], axis=-1))
    kriging.save(tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["gradients"][0][0] == [None, None]
    np.testing.assert_array_equal(
        Kriging.load(tmp_path / "model.json").predict(X / 2), kriging.predict(X / 2)
    )
    table, slopes = (pd.DataFrame(one, columns=list("abc")) for one in (X, G))
    by_name = Kriging().fit(table, y, gradients=slopes[["c", "a", "b"]])
    np.testing.assert_allclose(by_name.predict(table / 2), kriging.predict(X / 2)[:, 0], atol=0.01)


def test_a_search_splits_the_gradients():
    X, y, G = rows(12)
    search = GridSearchCV(Kriging(), {"correlation": ["gaussian", "matern32"]}, cv=2).fit(X, y, gradients=G)
    assert search.best_score_ > 0.95


@pytest.mark.parametrize(
    ("options", "gradients", "message"),
    [
        ({}, np.zeros((5, 2)), r"shape \(5, 3\)"),
        ({}, np.full((5, 3), np.inf), "infinite in row 0"),
        ({"correlation": "exponential"}, np.zeros((5, 3)), "smooth correlation"),
        ({"gradient_nugget": -1}, np.zeros((5, 3)), "must not be negative"),
    ],
)
def test_refusals(options, gradients, message):
    with pytest.raises(ValueError, match=message):
        Kriging(**options).fit(*rows(5)[:2], gradients=gradients)


class Ratio:
    failure_threshold = 1.0

    def predict(self, X):
        return X[:, 0] / X[:, 1]

    def gradient(self, X):
        return np.column_stack([1 / X[:, 1], -X[:, 0] / X[:, 1] ** 2])


INPUTS = RandomVariables(
    {"r": lognormal(2, cov=0.2), "s": lognormal(1, cov=0.2)}, {("r", "s"): 0.3}, "normal"
)


def test_a_surrogate_uses_the_models_gradient():
    X, design = INPUTS.sample(200, 0), LatinHypercube(8, reach=3, random_state=0)
    surrogate = Surrogate(Ratio(), design=design, use_gradient=True).fit(INPUTS)
    assert abs(surrogate.predict(X) - Ratio().predict(X)).mean() < 0.003
    with pytest.raises(ValueError, match="model with a gradient"):
        Surrogate(lambda X: 1 / 0, use_gradient=True).fit(INPUTS)
    with pytest.raises(ValueError, match="got Pipeline"):
        Surrogate(Ratio(), make_pipeline(StandardScaler(), Kriging()), use_gradient=True).fit(INPUTS)


def test_adaptive_kriging_carries_gradients_into_normal_space():
    options = {"design": LatinHypercube(5, reach=3), "n_samples": 10_000, "explore": False, "random_state": 0}
    analysis = AdaptiveKriging(Ratio(), use_gradient=True, **options).fit(INPUTS)
    assert analysis.failure_probability_ == pytest.approx(
        ndtr(-np.log(2) / np.sqrt(1.4 * np.log(1.04))), rel=0.2
    )
    assert analysis.n_evaluations_ <= 12

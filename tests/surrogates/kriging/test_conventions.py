import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, cross_val_score, learning_curve
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from surrogates import Kriging


@parametrize_with_checks([Kriging()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.fixture(params=["array", "frame"])
def data(request):
    X = np.random.default_rng(0).random((40, 2))
    y = np.sin(3 * X[:, 0]) + X[:, 1] ** 2
    return (X, y) if request.param == "array" else (pd.DataFrame(X, columns=["a", "b"]), pd.Series(y))


def test_pipeline_passes_on_return_std(data):
    X, y = data
    mean, std = (
        make_pipeline(StandardScaler(), Kriging()).fit(X[:30], y[:30]).predict(X[30:], return_std=True)
    )
    np.testing.assert_allclose(mean, y[30:], atol=0.01)
    assert (std > 0).all()


def test_grid_search_prefers_the_smooth_correlation(data):
    grid = {"regression": ["constant", "linear", "quadratic"], "correlation": ["exponential", "gaussian"]}
    search = GridSearchCV(Kriging(), grid, cv=3, error_score="raise").fit(*data)
    assert search.best_params_["correlation"] == "gaussian"
    assert search.best_score_ > 0.999


def test_cross_val_score(data):
    assert cross_val_score(Kriging(), *data).min() > 0.999


def test_learning_curve_improves(data):
    _, _, scores = learning_curve(Kriging(), *data, train_sizes=[6, 12, 30], cv=4)
    assert (np.diff(scores.mean(axis=1)) > 0).all()


def test_pickle(data):
    kriging = Kriging("linear", "matern52").fit(*data)
    shifted = data[0] + 0.01
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(kriging)).predict(shifted, return_std=True),
        kriging.predict(shifted, return_std=True),
    )


def test_columns_in_another_order_are_refused():
    X = pd.DataFrame(np.random.default_rng(0).random((10, 2)), columns=["a", "b"])
    with pytest.raises(ValueError, match="same order"):
        Kriging().fit(X, X["a"]).predict(X[["b", "a"]])

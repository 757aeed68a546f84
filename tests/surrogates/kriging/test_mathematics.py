"""Kriging against textbook formulas, finite differences and scikit-learn's kernels."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.gaussian_process.kernels import Matern, RationalQuadratic
from sklearn.preprocessing import PolynomialFeatures

from surrogates import Kriging
from surrogates.kriging.algebra.correlations import resolve_correlation
from surrogates.kriging.algebra.likelihood import Likelihood

PROFILES = {
    "gaussian": lambda h: np.exp(-(h**2) / 2),
    "exponential": lambda h: np.exp(-h),
    "linear": lambda h: np.maximum(1 - h, 0),
    "spherical": lambda h: np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0),
    "cubic_spline": lambda h: np.select([h <= 0.2, h < 1], [1 - 15 * h**2 + 30 * h**3, 1.25 * (1 - h) ** 3]),
}
CORRELATIONS = [*PROFILES, "matern32", "matern52"]
DEGREES = {"constant": 0, "linear": 1, "quadratic": 2}
SCALES = np.array([0.3, 4.0])
rng = np.random.default_rng(0)
X, NEW = rng.random((16, 2)) * [1, 10] + [0, 5], rng.random((7, 2)) * [1, 10] + [0, 5]


def function(X):
    return 50 + 10 * np.sin(4 * X[:, 0]) * np.sqrt(X[:, 1])


Y = function(X)


def correlate(name, A, B, scales=SCALES):
    if name in PROFILES:
        return PROFILES[name](abs(A[:, None] - B) / scales).prod(axis=2)
    return Matern(scales, nu={"matern32": 1.5, "matern52": 2.5}[name])(A, B)


@pytest.mark.parametrize("regression", DEGREES)
@pytest.mark.parametrize("name", CORRELATIONS)
def test_fixed_scales_equal_a_hand_solve(regression, name):
    F, f = (PolynomialFeatures(DEGREES[regression]).fit_transform(rows) for rows in (X, NEW))
    n, p = F.shape
    system = np.block([[correlate(name, X, X), F], [F.T, np.zeros((p, p))]])
    right = np.vstack([correlate(name, X, NEW), f.T])
    weights = np.linalg.solve(system, right)
    variance = Y @ np.linalg.inv(system)[:n, :n] @ Y / (n - p)
    expected = variance * (correlate(name, NEW, NEW) - right.T @ weights)

    kriging = Kriging(regression, name, length_scale=SCALES).fit(X, Y)
    mean, covariance = kriging.predict(NEW, return_cov=True)
    np.testing.assert_allclose(mean, Y @ weights[:n], rtol=1e-8)
    np.testing.assert_allclose(covariance, expected, atol=1e-7 * expected.max())
    np.testing.assert_allclose(kriging.length_scale_, SCALES)
    assert kriging.process_variance_ == pytest.approx(variance)


@pytest.mark.parametrize("regression", DEGREES)
def test_leave_one_out_equals_refits(regression):
    kriging = Kriging(regression, "matern52", length_scale=SCALES)
    refits = [kriging.fit(np.delete(X, i, 0), np.delete(Y, i)).predict(X[[i]])[0] for i in range(len(X))]
    kriging.fit(X, Y)
    np.testing.assert_allclose(kriging.loo_residuals_, Y - refits, atol=1e-8)
    assert kriging.q2_ == pytest.approx(1 - np.mean((Y - refits) ** 2) / Y.var())


@pytest.mark.parametrize("name", [*CORRELATIONS, RationalQuadratic()])
def test_likelihood_gradient_equals_finite_differences(name):
    rows = (X - X.mean(axis=0)) / X.std(axis=0)
    basis = np.column_stack([np.ones(len(X)), rows])
    likelihood = Likelihood(resolve_correlation(name, 2), rows, basis, Y, np.zeros(len(X)))
    at = np.log([1.3, 2.1, 1e-3])
    numerical = [
        (likelihood.solve(at + h).cost - likelihood.solve(at - h).cost) / 2e-6 for h in 1e-6 * np.eye(3)
    ]
    np.testing.assert_allclose(
        likelihood.derivatives(likelihood.solve(at))[0], numerical, rtol=1e-4, atol=1e-5
    )


@pytest.mark.parametrize("name", CORRELATIONS)
def test_fitted_scales_maximise_the_restricted_likelihood(name):
    def cost(log_scales):
        R = correlate(name, X, X, np.exp(log_scales))
        inverse = np.linalg.inv(R)
        residual = Y - inverse.sum(axis=0) @ Y / inverse.sum()
        fit = (len(Y) - 1) * np.log(residual @ inverse @ residual)
        return (fit + np.linalg.slogdet(R)[1] + np.log(inverse.sum())) / 2

    found = np.log(Kriging(correlation=name).fit(X, Y).length_scale_)
    assert cost(found) < min(cost(found + step) for step in product([-1, -0.3, 0, 0.3, 1], repeat=2)) + 0.5


@pytest.mark.parametrize("regression", DEGREES)
@pytest.mark.parametrize("name", CORRELATIONS)
def test_every_model_interpolates_and_has_the_right_gradient(regression, name):
    kriging = Kriging(regression, name).fit(X, Y)
    mean, std = kriging.predict(X, return_std=True)
    np.testing.assert_allclose(mean, Y, atol=1e-4)
    assert std.max() < 1e-3
    numerical = [(kriging.predict(NEW + h) - kriging.predict(NEW - h)) / 2e-4 for h in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(kriging.gradient(NEW), np.transpose(numerical), rtol=1e-3, atol=1e-3)


def test_own_correlation_equals_the_same_built_in_one():
    own, built_in = (Kriging(correlation=c).fit(X, Y) for c in (Matern(nu=2.5), "matern52"))
    np.testing.assert_allclose(
        own.predict(NEW, return_std=True), built_in.predict(NEW, return_std=True), 1e-3
    )
    np.testing.assert_allclose(own.gradient(NEW), built_in.gradient(NEW), rtol=1e-2)


def test_bounds_hold_in_the_columns_units():
    scales = Kriging(length_scale_bounds=[(0.01, 0.1), (50, 60)]).fit(X, Y).length_scale_
    assert 0.01 <= scales[0] <= 0.1 + 1e-12
    assert 50 - 1e-9 <= scales[1] <= 60 + 1e-9


def test_draws_have_the_predicted_mean_and_covariance():
    kriging = Kriging(correlation="matern32").fit(X, Y)
    mean, covariance = kriging.predict(NEW, return_cov=True)
    draws = kriging.sample_y(NEW, 20_000)
    np.testing.assert_allclose(draws.mean(axis=1), mean, atol=0.03 * np.sqrt(covariance.max()))
    np.testing.assert_allclose(np.cov(draws), covariance, atol=0.04 * covariance.max())


def test_fitted_noise_is_recovered_and_smoothed():
    rng = np.random.default_rng(1)
    rows = np.repeat(rng.random((75, 1)), 2, axis=0)
    true = 100 * np.sin(6 * rows[:, 0])
    kriging = Kriging(fit_noise=True).fit(rows, true + rng.normal(0, 10, 150))
    mean, std = kriging.predict(rows, return_std=True)
    assert kriging.noise_std_ == pytest.approx(10, rel=0.2)
    assert np.std(mean - true) < 3
    assert np.median(std) == pytest.approx(10, rel=0.25)


@given(st.sampled_from(CORRELATIONS), st.permutations(range(16)), st.floats(-100, 100), st.floats(0.01, 100))
def test_row_order_and_units_do_not_matter(name, order, shift, scale):
    expected = np.array(Kriging("linear", name, length_scale=SCALES).fit(X, Y).predict(NEW, return_std=True))
    moved = Kriging("linear", name, length_scale=SCALES * scale).fit(
        X[order] * scale + shift, Y[order] * scale
    )
    np.testing.assert_allclose(
        moved.predict(NEW * scale + shift, return_std=True), expected * scale, rtol=1e-6
    )


@pytest.mark.parametrize("farthest", [1, 1e3, 1e12])
def test_a_large_batch_equals_single_rows(farthest):
    kriging, rows = Kriging(length_scale=SCALES).fit(X, Y), np.vstack([NEW, [farthest, 0]])
    many = np.array(kriging.predict(np.tile(rows, (3000, 1)), return_std=True))
    np.testing.assert_allclose(many[:, : len(rows)], kriging.predict(rows, return_std=True), rtol=1e-8)

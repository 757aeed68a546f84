"""Distributions fitted to few tests, against Student's formulas and against repeated sampling."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from surrogates import FORM, MonteCarlo, PointEstimate, RandomField, RandomVariables, fit_variables

TESTS = np.array([30.0, 36, 27, 41, 33, 29, 39, 32, 28, 35])
FAMILIES = ["normal", "lognormal", "gamma", "gumbel"]


def fitted(family, values=TESTS):
    return fit_variables({"c": values}, families=family, statistical_uncertainty=True)


@pytest.mark.parametrize("n", [3, 4, 10])
@pytest.mark.parametrize(("family", "forward"), [("normal", np.asarray), ("lognormal", np.log)])
def test_it_is_students_predictive_distribution(n, family, forward):
    values = forward(TESTS[:n])
    student = stats.t(n - 1, values.mean(), values.std(ddof=1) * np.sqrt(1 + 1 / n))
    inputs, U = fitted(family, TESTS[:n]).inputs, np.linspace(-4, 4, 9)[:, None]
    np.testing.assert_allclose(forward(inputs.from_normal(U)), student.ppf(stats.norm.cdf(U)), rtol=1e-8)
    assert inputs.mean == pytest.approx([TESTS[:n].mean()])
    assert TESTS[:n].std(ddof=1) < inputs.std[0] < np.inf
    if family == "normal" and n > 3:
        assert inputs.std == pytest.approx([student.std()])


@pytest.mark.filterwarnings("ignore:.*poorly")
@pytest.mark.parametrize("truth", [stats.gamma(9), stats.gumbel_r(10, 2)], ids=["gamma", "gumbel"])
def test_the_approximate_families_have_about_the_stated_tails(truth):
    """Averaged over samples of six, 1% of new results should fall below the 1% quantile, and above the 99%."""
    rng, tails, as_known = np.random.default_rng(0), [], []
    for _ in range(60):
        fit = fitted(truth.dist.name.removesuffix("_r"), truth.rvs(6, random_state=rng))
        for found, n in ((tails, 6), (as_known, np.inf)):
            low, high = fit.marginal_after("c", n).ppf([0.01, 0.99])
            found.append([truth.cdf(low), truth.sf(high)])
    assert (np.mean(tails, axis=0) < 0.025).all()
    assert (np.mean(as_known, axis=0) > 2 * np.mean(tails, axis=0)).all()


@given(st.sampled_from(FAMILIES), st.floats(-4.5, 4.5))
def test_the_map_to_normal_space_goes_both_ways(family, u):
    inputs = pickle.loads(pickle.dumps(fitted(family).inputs))
    assert inputs.to_normal(inputs.from_normal([[u]]))[0, 0] == pytest.approx(u, abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_density_integrates_to_the_distribution_function(family):
    marginal = fitted(family).inputs.marginals["c"]
    area = integrate.fixed_quad(marginal.pdf, 22, 50, n=40)[0]
    assert area == pytest.approx(marginal.cdf(50) - marginal.cdf(22))
    assert np.isfinite(fitted(family, TESTS[:3]).inputs.from_normal([[-40.0], [40.0]])).all()


def test_estimators_give_the_closed_form_and_more_tests_approach_the_known_fit():
    fit, logs = fitted("lognormal"), np.log(TESTS)
    exact = stats.t.cdf((np.log(21) - logs.mean()) / logs.std(ddof=1) / np.sqrt(1.1), 9)
    for estimator in (
        FORM(lambda X: X[:, 0] - 21),
        MonteCarlo(lambda X: X[:, 0] - 21, n_samples=200_000, random_state=0),
    ):
        assert estimator.fit(fit.inputs).failure_probability_ == pytest.approx(exact, rel=0.06)
    assert PointEstimate(lambda X: X[:, 0] - 21).fit(fit.inputs).converged_
    tails = [fit.marginal_after("c", n).cdf(21) for n in (10, 20, 50, 1e6, np.inf)]
    assert tails[0] == pytest.approx(exact)
    assert tails[0] > tails[1] > tails[2] > tails[3] == pytest.approx(tails[4], rel=0.25)


def test_a_pearson_coefficient_is_that_of_the_soil():
    fit, other = fitted("lognormal"), stats.norm(30, 3)
    both = [
        RandomVariables({"c": fit.marginal_after("c", n), "f": other}, {("c", "f"): -0.6})
        for n in (3, np.inf)
    ]
    np.testing.assert_allclose(both[0].normal_correlation, both[1].normal_correlation, atol=1e-3)


def test_few_results_taken_as_known_are_warned_of():
    with pytest.warns(UserWarning, match="only 10 results.*statistical_uncertainty=True"):
        fit_variables({"c": TESTS})
    assert "with statistical uncertainty" in fitted("normal").summary()
    assert fit_variables({"c": stats.norm(30, 3).ppf(np.linspace(0.02, 0.98, 30))}).warnings == []
    with pytest.raises(ValueError, match="True or False"):
        fit_variables({"c": TESTS}, statistical_uncertainty="no")


def test_a_field_says_that_it_averages_the_uncertainty_out():
    with pytest.warns(UserWarning, match="average out"):
        RandomField(fitted("lognormal").inputs.marginals["c"], (40, 4), (0, 0, 30, 10))

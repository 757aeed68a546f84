import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from surrogates import (
    FORM,
    DepthTrend,
    MonteCarlo,
    RandomField,
    RandomVariables,
    SobolIndices,
    gamma,
    gumbel,
    lognormal,
    normal,
)
from surrogates.variables.expansion import KERNELS

BOUNDS, SCALES = (0, 0, 30, 10), (40, 4)
POINTS = np.vstack([[(0, 0), (30, 10), (15, 5)], np.random.default_rng(0).uniform((0, 0), (30, 10), (40, 2))])


def exponential(first, second):
    return np.exp(-2 * np.sum(np.abs(first[:, None] - second) / SCALES, axis=2))


def field_error_allowance(inputs):
    """Neighbouring points share the variance left out, and the corners lose several times the mean."""
    return max(2 * inputs.fields["f"].error, 0.01)


def moments(inputs, name, points):
    """The exact mean of a normal field, and a matrix A such that its covariance is AᵀA."""
    values = inputs.field_reader(name, points)(np.eye(len(inputs.names) + 1)[:, 1:])
    return values[0], values[1:] - values[0]


@pytest.mark.parametrize("marginal", [lognormal(23, cov=0.3), gamma(10, 4)])
def test_samples_match_the_marginal_and_the_correlation(marginal):
    values = RandomField(marginal, SCALES, BOUNDS).sample(POINTS, 10_000, random_state=0)
    for column in values.T[:3]:
        assert stats.kstest(column, marginal.cdf).pvalue > 0.001
    scores = stats.norm.ppf(marginal.cdf(values))
    assert np.corrcoef(scores.T) == pytest.approx(exponential(POINTS, POINTS), abs=0.05)


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_correlation_has_its_scale_of_fluctuation_and_is_reproduced(kernel):
    assert 2 * integrate.quad(KERNELS[kernel], 0, 30, points=[1])[0] == pytest.approx(1)
    inputs = RandomVariables({"f": RandomField(normal(0, 1), SCALES, BOUNDS, correlation=kernel)})
    root = moments(inputs, "f", POINTS)[1]
    expected = KERNELS[kernel](np.abs(POINTS[:, None] - POINTS) / SCALES).prod(axis=2)
    assert root.T @ root == pytest.approx(expected, abs=field_error_allowance(inputs))


def test_the_error_equals_that_of_the_exponentials_known_eigenvalues():
    field, c = RandomField(normal(0, 1), (np.inf, 4), BOUNDS, max_terms=12), 2 * 10 / 4
    roots = [
        optimize.brentq(lambda w, k=k: w - 2 * np.arctan(c / w) - k * np.pi, 1e-9, 99) for k in range(12)
    ]
    assert field.error == pytest.approx(1 - sum(2 * c / (w**2 + c**2) for w in roots), rel=0.005)


def test_truncation_keeps_the_variance_of_an_average_along_a_line():
    field = RandomField(normal(0, 1), SCALES, BOUNDS)
    assert field.n_terms > 100
    assert field.error <= 0.03
    angles = np.linspace(-1.1, 1.3, 300)
    arc = np.column_stack([15 + 12 * np.sin(angles), 12.1 - 12 * np.cos(angles)])
    root = moments(RandomVariables({"f": field}), "f", arc)[1]
    assert np.sum(root.mean(axis=1) ** 2) == pytest.approx(exponential(arc, arc).mean(), rel=0.005)


@given(x=st.floats(0, 30), y=st.floats(0, 10), tol=st.sampled_from([0.05, 0.1]))
def test_the_variance_is_exact_at_every_point(x, y, tol):
    inputs = RandomVariables({"f": RandomField(normal(5, 2), SCALES, BOUNDS, tol=tol)})
    assert np.sum(moments(inputs, "f", [(x, y)])[1] ** 2) == pytest.approx(4)


@pytest.mark.parametrize("scale", [1e6, np.inf])
def test_a_very_long_scale_gives_a_single_variable(scale):
    marginal = gumbel(23, 5)
    inputs = RandomVariables({"c": RandomField(marginal, scale, BOUNDS)})
    assert inputs.names == ["c[0]"]
    read = inputs.field_reader("c", POINTS)
    analysis = FORM(lambda X: read(X).mean(axis=1), threshold=15).fit(inputs)
    assert analysis.failure_probability_ == pytest.approx(marginal.cdf(15), rel=1e-3)


def test_fields_mix_with_correlated_variables():
    field = RandomField(lognormal(23, cov=0.3), SCALES, BOUNDS, correlation="gaussian", trend=lambda x, y: x)
    inputs = RandomVariables({"a": lognormal(5, 1), "c": field, "b": normal(2, 1)}, {("a", "b"): 0.6})
    assert inputs.names == ["a", *(f"c[{k}]" for k in range(field.n_terms)), "b"]
    assert dict(inputs.fields) == {"c": field}
    X = inputs.sample(20_000, 0)
    assert np.corrcoef(X.T) == pytest.approx(inputs.correlation, abs=0.03)
    assert inputs.correlation[0, -1] == pytest.approx(0.6)
    assert inputs.from_normal(inputs.to_normal(X[:5])) == pytest.approx(X[:5])
    read = inputs.field_reader("c", POINTS)
    assert np.array_equal(pickle.loads(pickle.dumps(read))(X[:5]), read(X[:5]))


def test_a_trend_moves_the_mean_and_keeps_the_cov():
    trend = DepthTrend(2, ground=[(0, 10), (10, 10), (20, 5), (30, 5)])
    field = RandomField(lognormal(20, cov=0.3), SCALES, BOUNDS, trend=trend)
    values = field.sample([(5, 10), (5, 0), (25, 0), (25, 9)], 20_000, 0)
    assert values.mean(axis=0) == pytest.approx([20, 40, 30, 20], rel=0.01)
    assert values.std(axis=0) / values.mean(axis=0) == pytest.approx(0.3, rel=0.03)


def test_cross_correlated_fields():
    fields = {
        "c": RandomField(lognormal(10, cov=0.5), SCALES, BOUNDS),
        "f": RandomField(gumbel(30, 4), SCALES, BOUNDS),
    }
    inputs = RandomVariables(fields, {("c", "f"): -0.6})
    X = inputs.sample(20_000, 0)
    c, f = (inputs.field_reader(name, POINTS[:3])(X) for name in "cf")
    assert np.diag(np.corrcoef(c.T, f.T), 3) == pytest.approx(-0.6, abs=0.015)


@pytest.mark.parametrize("noise", [0, 0.2])
def test_conditioning_equals_cokriging(noise):
    places, scores = np.array([(12.0, y) for y in range(1, 9)]), np.sin(np.arange(8.0))
    measured = RandomField(
        normal(0, 1), SCALES, BOUNDS, measurements=np.c_[places, scores], measurement_noise=noise
    )
    inputs = RandomVariables(
        {"f": RandomField(normal(0, 1), SCALES, BOUNDS), "c": measured}, {("c", "f"): -0.7}
    )
    weights = np.linalg.solve(exponential(places, places) + noise * np.eye(8), exponential(places, POINTS))
    for name, rho in (("c", 1), ("f", -0.7)):
        mean, root = moments(inputs, name, POINTS)
        covariance = exponential(POINTS, POINTS) - rho**2 * exponential(POINTS, places) @ weights
        assert mean == pytest.approx(rho * scores @ weights, abs=1e-6)
        assert np.sum(root**2, axis=0) == pytest.approx(np.diag(covariance), abs=1e-6)
        assert root.T @ root == pytest.approx(covariance, abs=0.06)
        assert np.mean(root.T @ root) == pytest.approx(covariance.mean(), rel=0.02)


def test_every_realisation_passes_through_a_dense_borehole():
    places = np.column_stack([np.full(200, 12.0), np.linspace(0, 10, 200)])
    options = {"trend": DepthTrend(1, 10), "marginal": lognormal(20, cov=0.3), "bounds": BOUNDS}
    values = RandomField(scale_of_fluctuation=SCALES, **options).sample(places, 1, 0)[0]
    field = RandomField(scale_of_fluctuation=SCALES, measurements=np.c_[places, values], **options)
    assert field.sample(places, 3, 1) == pytest.approx(np.tile(values, (3, 1)), rel=1e-6)


def test_a_coarse_expansion_is_reported_by_every_analysis():
    with pytest.warns(UserWarning, match="1,000 terms leave"):
        inputs = RandomVariables({"c": RandomField(normal(0, 1), (2, 0.5), BOUNDS)})
    with pytest.warns(UserWarning, match="1,000 terms leave"):
        assert MonteCarlo(lambda X: X[:, 0], n_samples=100).fit(inputs).warnings_


def test_a_field_is_one_input_to_sobol_indices():
    inputs = RandomVariables({"c": RandomField(normal(0, 2), SCALES, BOUNDS, tol=0.1), "q": normal(0, 1)})
    read = inputs.field_reader("c", [(3, 3)])
    analysis = SobolIndices(lambda X: read(X)[:, 0] + X[:, -1], random_state=0).fit(inputs)
    assert analysis.names_ == ["c", "q"]
    assert analysis.total_order_ == pytest.approx([0.8, 0.2], abs=0.05)


def field(**options):
    return RandomField(
        **{"marginal": lognormal(20, 5), "scale_of_fluctuation": SCALES, "bounds": BOUNDS, **options}
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: field(scale_of_fluctuation=(40, 0)), "positive"),
        (lambda: field(scale_of_fluctuation=0.001), "scales of fluctuation"),
        (lambda: field(bounds=(0, 30, 0, 10)), "xmin, ymin"),
        (lambda: field(correlation="markov"), "'exponential', 'gaussian'"),
        (lambda: field(scale_of_fluctuation=(3, 1), tol=0.06), "cannot be reached"),
        (lambda: field(measurements=[(1, 1, 20), (1, 2, -3)]), "Measurement 1"),
        (lambda: field(measurements=[(50, 1, 20)]), "outside"),
        (lambda: field(measurements=[(1, 1, 20), (1, 1, 25)]).sample(POINTS, 1), "measurement_noise"),
        (lambda: field().sample([(31, 5)], 1), r"\[31.0, 5.0\], is outside"),
        (lambda: field(trend=DepthTrend(-3, 10)).sample([(0, 0)], 1), "stay positive"),
        (
            lambda: RandomVariables({"a": field(), "b": normal(0, 1)}, {("a", "b"): 0.5}),
            "only one is a random",
        ),
        (lambda: RandomVariables({"a": field(), "b": field(tol=0.05)}, {("a", "b"): 0.5}), "the same"),
        (lambda: RandomVariables({"a": field()}).field_reader("b", POINTS), "not among"),
    ],
)
def test_bad_fields_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()

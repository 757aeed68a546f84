from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogates import (
    PointEstimate,
    RandomVariables,
    ReliabilityWarning,
    UnscentedTransform,
    gumbel,
    lognormal,
    normal,
    uniform,
)

from .problems import plane, standard

METHODS = [
    UnscentedTransform,
    partial(UnscentedTransform, alpha=0.1),
    PointEstimate,
    partial(PointEstimate, scheme="hong"),
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rho", [0.9, 0.9999, 1, -1])
def test_a_linear_model_is_exact(method, rho):
    inputs = RandomVariables({"a": normal(1, 2), "b": normal(2, 1)}, {("a", "b"): rho})
    analysis = method(lambda X: X @ [2, -1] + 3).fit(inputs)
    assert (analysis.mean_, analysis.std_**2) == pytest.approx((3, 17 - 8 * rho))
    assert analysis.reliability_index_ == pytest.approx(3 / np.sqrt(17 - 8 * rho))
    assert "assumption" in analysis.summary()


@pytest.mark.filterwarnings("ignore::surrogates.ReliabilityWarning")
@pytest.mark.parametrize("method", METHODS)
@given(first=st.floats(-0.7, 0.7), second=st.floats(-0.5, 0.5))
def test_the_points_have_the_inputs_mean_and_covariance(method, first, second):
    marginals = {"a": lognormal(10, 3), "b": gumbel(5, 1), "c": uniform(0, 1), "d": normal(0, 2)}
    inputs = RandomVariables(marginals, {("a", "b"): first, ("a", "d"): second})
    analysis = method(plane(1)).fit(inputs)
    reduced = (analysis.points_ - inputs.mean) / inputs.std
    assert analysis.weights_.sum() == pytest.approx(1)
    assert analysis.weights_ @ reduced == pytest.approx(np.zeros(4), abs=1e-9)
    assert (reduced.T * analysis.weights_) @ reduced == pytest.approx(inputs.correlation, abs=1e-9)


@pytest.mark.parametrize("scheme", ["rosenblueth", "hong"])
def test_point_estimates_keep_the_skewness(scheme):
    inputs = RandomVariables({"a": lognormal(10, 3), "b": gumbel(5, 1)}, {("a", "b"): -0.4})
    analysis = PointEstimate(lambda X: X[:, 0] ** 3 + X[:, 1] ** 3, scheme=scheme).fit(inputs)
    assert analysis.mean_ == pytest.approx(sum(one.moment(3) for one in inputs.marginals.values()))


def test_rosenblueths_weights_for_two_correlated_variables():
    inputs = RandomVariables({"a": normal(0, 1), "b": normal(0, 1)}, {("a", "b"): 0.6})
    assert PointEstimate(plane(1)).fit(inputs).weights_ == pytest.approx([0.4, 0.1, 0.1, 0.4])


def test_the_scaled_transform_has_the_published_points_and_weights():
    analysis = UnscentedTransform(plane(1), alpha=0.1).fit(standard(4))
    assert analysis.points_[1:5] == pytest.approx(0.2 * np.eye(4))
    assert analysis.weights_ == pytest.approx([-99, *[12.5] * 8])
    assert analysis.variance_weights_[0] == pytest.approx(-99 + 1 - 0.01 + 2)


@pytest.mark.parametrize("method", [UnscentedTransform, partial(PointEstimate, scheme="hong")])
def test_the_square_of_a_normal_is_exact(method):
    analysis = method(lambda X: X[:, 0] ** 2).fit(standard(1))
    assert (analysis.mean_, analysis.std_**2) == pytest.approx((1, 2))


def test_the_lognormal_index():
    marginal = lognormal(1.3, 0.2)
    analysis = PointEstimate(lambda X: X[:, 0], threshold=1, distribution="lognormal")
    assert analysis.fit(RandomVariables({"f": marginal})).failure_probability_ == pytest.approx(
        marginal.cdf(1)
    )
    assert analysis.reliability_index_normal_ == pytest.approx(1.5)
    with pytest.raises(ValueError, match="never falls below 0"):
        analysis.set_params(threshold=0).fit(standard(1))


def test_the_default_stands_noise_and_a_tiny_alpha_is_flagged():
    def searched(X):
        return 1.3 + 0.05 * X.sum(axis=1) + 1e-3 * np.sin(1e5 * X.sum(axis=1) + 1)

    default = UnscentedTransform(searched, threshold=1).fit(standard(9))
    assert default.reliability_index_ == pytest.approx(2, abs=0.05)
    assert np.abs(default.points_).max() == pytest.approx(3**0.5)
    with pytest.warns(ReliabilityWarning, match="magnify"):
        UnscentedTransform(searched, threshold=1, alpha=0.001).fit(standard(9))


def test_a_negative_variance_is_flagged():
    with pytest.warns(ReliabilityWarning, match="negative variance"):
        analysis = UnscentedTransform(lambda X: np.sum(X**2, axis=1), kappa=-3).fit(standard(6))
    assert not analysis.converged_


def test_the_far_tail_and_points_out_of_range_are_flagged():
    with pytest.warns(ReliabilityWarning, match="assumption"):
        PointEstimate(plane(6)).fit(standard(2))
    with pytest.warns(ReliabilityWarning, match="outside the range of 'c'"):
        UnscentedTransform(lambda X: X[:, 0]).fit(RandomVariables({"c": lognormal(1, cov=0.8)}))


def test_forty_variables_are_refused_before_any_run():
    with pytest.raises(ValueError, match=r"2n\+1 scheme"):
        PointEstimate(lambda X: pytest.fail("the model ran")).fit(standard(40))
    assert PointEstimate(plane(2), scheme="hong").fit(standard(40)).n_evaluations_ == 81

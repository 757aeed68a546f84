import numpy as np
import pytest

from surrogates import (
    OneAtATime,
    RandomVariables,
    ReliabilityWarning,
    SobolIndices,
    lognormal,
    normal,
    uniform,
)

from ..reliability.problems import Factor, plane


def test_one_at_a_time_by_hand():
    inputs = RandomVariables({"load": normal(10, 1), "resistance": normal(20, 2)})
    analysis = OneAtATime(Factor(), n_std=2).fit(inputs)
    assert (analysis.baseline_, analysis.n_evaluations_) == (2, 5)
    assert analysis.low_ == pytest.approx([2.5, 1.6])
    assert analysis.indices_ == pytest.approx([(20 / 12 - 2.5) / 2, 0.4])
    assert "resistance" in analysis.summary()


def test_one_at_a_time_stays_within_a_variables_range():
    marginal = lognormal(10, cov=0.5)
    with pytest.warns(ReliabilityWarning, match="outside the range of 'c'"):
        analysis = OneAtATime(lambda X: X[:, 0]).fit(RandomVariables({"c": marginal}))
    assert (analysis.low_[0], analysis.high_[0]) == pytest.approx((marginal.ppf(0.00135), 25), rel=1e-4)


def test_sobol_indices_of_ishigamis_function():
    def ishigami(X):
        return np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2

    analysis = SobolIndices(ishigami, n_samples=4096, random_state=0)
    analysis.fit(RandomVariables(dict.fromkeys("abc", uniform(-np.pi, np.pi))))
    total = np.array([0.5576, 0.4424, 0.2437])
    assert analysis.first_order_ == pytest.approx([0.3139, 0.4424, 0], abs=0.015)
    assert analysis.total_order_ == pytest.approx(total, abs=0.015)
    lower, upper = analysis.total_order_interval_.T
    assert ((lower < total) & (total < upper) & (upper - lower < 0.12)).all()
    assert analysis.n_evaluations_ == 5 * 4096


def test_sobol_indices_refuse_correlated_inputs():
    with pytest.raises(ValueError, match="'a' and 'b' are correlated"):
        SobolIndices(plane(1)).fit(RandomVariables(dict.fromkeys("ab", normal(0, 1)), {("a", "b"): 0.5}))


def product_of_lognormals(n_factors, cov, seed):
    inputs = RandomVariables({f"x{i}": lognormal(1, cov=cov) for i in range(n_factors)})
    total = cov**2 * (1 + cov**2) ** (n_factors - 1) / ((1 + cov**2) ** n_factors - 1)
    return SobolIndices(lambda X: X.prod(axis=1), random_state=seed).fit(inputs), total


@pytest.mark.parametrize(("n_factors", "cov", "seed"), [(3, 1.5, 10), (3, 1.5, 0), (2, 3, 1), (6, 1, 2)])
def test_sobol_indices_of_a_heavy_tail_warn_and_show_their_intervals(n_factors, cov, seed):
    with pytest.warns(ReliabilityWarning, match="analyse its logarithm"):
        analysis, _ = product_of_lognormals(n_factors, cov, seed)
    assert "({:.2f} to {:.2f})".format(*analysis.total_order_interval_[0]) in analysis.summary()


def test_sobol_indices_of_a_moderate_tail_are_right_and_silent():
    analysis, total = product_of_lognormals(3, 0.3, 10)
    assert analysis.total_order_ == pytest.approx(total, abs=0.03)

import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from surrogates import fit_random_field
from surrogates.variables._markov import MarkovLikelihood


def sounding(seed, length, spacing, scale, noise=0.0):
    rng, depth, rho = np.random.default_rng(seed), np.arange(0, length, spacing), np.exp(-2 * spacing / scale)
    shocks = rng.normal(size=len(depth)) * np.r_[1, np.full(len(depth) - 1, np.sqrt(1 - rho**2))]
    return depth, 20 + 2 * depth + 3 * (lfilter([1], [1, -rho], shocks) + noise * rng.normal(size=len(depth)))


def test_likelihood_is_the_dense_one():
    rng = np.random.default_rng(0)
    depth, values = np.sort(rng.uniform(0, 5, 30)), rng.normal(size=30)
    basis = np.vander(depth, 2)
    covariance = np.exp(-2 * np.abs(depth[:, None] - depth) / 0.7) + 0.2 * np.eye(30)
    information = basis.T @ np.linalg.solve(covariance, basis)
    residuals = values - basis @ np.linalg.solve(information, basis.T @ np.linalg.solve(covariance, values))
    variance = residuals @ np.linalg.solve(covariance, residuals) / 28
    expected = 28 * np.log(variance) + np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
    assert MarkovLikelihood(np.diff(depth), basis, values).trial(0.7, 0.2).deviance == pytest.approx(expected)


@pytest.mark.parametrize(
    ("count", "record"),
    [
        (12, (10, 0.05, 0.5)),
        *(
            pytest.param(200, record, marks=pytest.mark.slow)
            for record in [(10, 0.05, 0.5), (5, 0.05, 1), (10, 0.02, 0.5, 0.3), (15, 0.25, 1), (3, 0.02, 2)]
        ),
    ],
)
def test_intervals_hold_the_truth(count, record):
    held = []
    for seed in range(count):
        depth, values = sounding(seed, *record)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found = fit_random_field(depth, values).intervals
        truth = {"scale_of_fluctuation": record[2], "mean": 20 + 2 * depth.mean(), "gradient": 2, "std": 3}
        held.append([found[name][0] <= value <= found[name][1] for name, value in truth.items()])
    # A dozen runs can only show a gross fault.
    assert np.mean(held, axis=0).min() >= (0.88 if count > 100 else 0.75)


def test_a_long_record_gives_the_truth_in_any_order():
    depth, values = sounding(1, 200, 0.05, 0.5, noise=0.3)
    values[7] = np.nan
    fit = fit_random_field(depth[::-1], values[::-1])
    found = fit.scale_of_fluctuation, fit.std, fit.gradient, fit.trend(0), fit.noise_std
    assert found == pytest.approx((0.5, 3, 2, 20, 0.9), rel=0.2)
    left, right = fit.plot(Figure().subplots(1, 2)).axes
    assert left.yaxis_inverted() and right.lines[0].get_ydata()[-1] == pytest.approx(9.8, rel=0.2)


def test_readings_smoothed_by_the_cone_are_thinned():
    depth, values = sounding(2, 60, 0.01, 0.5)
    fit = fit_random_field(depth, uniform_filter1d(values, 10))
    assert fit.spacing > 0.05 and 0.35 < fit.scale_of_fluctuation < 0.8


def test_short_records_warn_alone_but_not_together():
    depth, values = np.transpose([sounding(seed, 3, 0.05, 1) for seed in range(20)], (1, 0, 2))
    with pytest.warns(UserWarning, match="too short"):
        assert fit_random_field(depth[0], values[0]).scale_of_fluctuation <= 3
    fit = fit_random_field(depth.ravel(), values.ravel(), sounding=np.repeat(np.arange(20), 60))
    assert fit.scale_of_fluctuation == pytest.approx(1, rel=0.3)


@pytest.mark.parametrize(
    ("depth", "values", "message"),
    [
        (range(5), [1, 3, 2, 5, 1], "needs 10"),
        (range(20), range(20), "no scatter"),
        (range(20), range(19), "one length"),
        (range(20), [np.inf] * 20, "finite"),
    ],
)
def test_bad_input(depth, values, message):
    with pytest.raises(ValueError, match=message):
        fit_random_field(depth, values)

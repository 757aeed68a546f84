import numpy as np
import pytest
from scipy.stats import gmean

from studies.evidence.benchmarks._kriging_problems import PROBLEMS
from surrogates import Kriging


# The least error over std(y), as a geometric mean over the same designs, among libKriging, OpenTURNS,
# egobox and scikit-learn (five restarts, with its default bounds and with narrower ones).
@pytest.mark.parametrize(
    ("name", "best_peer"),
    [
        ("Branin, 20", 0.0993),
        ("Ishigami, 100", 0.3),
        ("borehole, 80", 0.00625),
        pytest.param("borehole, 500", 0.000641, marks=pytest.mark.slow),
        ("Welch 20-D, 200", 0.02),
        ("Franke, 40", 0.0793),
        ("six-hump camel, 40", 0.026),
        ("Currin, 20", 0.21),
        ("Hartmann 3-D, 40", 0.199),
        ("Hartmann 6-D, 100", 0.607),
        ("Rosenbrock 4-D, 60", 0.26),
        ("Friedman, 60", 0.0232),
        ("OTL circuit, 60", 0.0112),
        ("piston, 70", 0.0754),
        ("wing weight, 100", 0.0114),
        ("Sobol g 4-D, 60", 0.329),
        ("two failure modes, 40", 0.185),
    ],
)
def test_defaults_match_the_best_peer_with_intervals_that_hold(name, best_peer):
    errors, coverages = [], []
    for seed in range(2 if PROBLEMS[name].n_samples >= 200 else 8):
        X, y, X_test, y_test = PROBLEMS[name].data(seed)
        mean, std = Kriging().fit(X, y).predict(X_test, return_std=True)
        errors.append(np.sqrt(np.mean((mean - y_test) ** 2)) / y_test.std())
        coverages.append(np.mean(abs(mean - y_test) < 1.96 * std))
        # A wide interval would hold anything.
        assert np.median(std) < 4 * errors[-1] * y_test.std()
    assert gmean(errors) < 1.15 * best_peer
    assert np.mean(coverages) >= 0.85


@pytest.mark.parametrize("frequency", [3, 20, 60, 150])
def test_the_search_finds_short_and_long_scales(frequency):
    x, new = np.linspace(0, 1, 120)[:, None], np.linspace(0.1, 0.9, 333)[:, None]
    kriging = Kriging().fit(x, np.sin(frequency * x[:, 0]))
    np.testing.assert_allclose(kriging.predict(new), np.sin(frequency * new[:, 0]), atol=1e-3)

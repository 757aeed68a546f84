import tracemalloc

import numpy as np
import pytest
from scipy import stats

from surrogates import Kriging, LatinHypercube, MonteCarlo, ReliabilityWarning, Surrogate

from .problems import holds, plane, standard

TWO = standard(2)


@pytest.mark.parametrize("sampling", ["random", "latin_hypercube", "sobol"])
def test_the_interval_holds_the_truth(sampling):
    runs = [
        MonteCarlo(plane(1.5), n_samples=2048, sampling=sampling, random_state=s).fit(TWO) for s in range(60)
    ]
    assert np.mean([holds(run, stats.norm.sf(1.5)) for run in runs]) >= 0.9
    scatter = np.std([run.failure_probability_ for run in runs]) / stats.norm.sf(1.5)
    assert np.mean([run.coefficient_of_variation_ for run in runs]) == pytest.approx(scatter, rel=0.35)


def test_sobol_sampling_is_more_precise():
    runs = [MonteCarlo(plane(1), sampling=name, random_state=0).fit(TWO) for name in ("random", "sobol")]
    assert runs[1].coefficient_of_variation_ < runs[0].coefficient_of_variation_ / 3
    assert runs[1].n_evaluations_ == 100_000


def test_it_stops_at_a_target_cov_or_says_that_it_missed():
    analysis = MonteCarlo(plane(2), target_cov=0.1, random_state=0).fit(TWO)
    assert 0.09 < analysis.coefficient_of_variation_ <= 0.1
    assert analysis.converged_
    with pytest.warns(ReliabilityWarning, match="target_cov"):
        assert not analysis.set_params(n_samples=1000).fit(TWO).converged_


def test_no_failure_gives_an_upper_bound_and_a_warning():
    with pytest.warns(ReliabilityWarning, match="upper bound"):
        analysis = MonteCarlo(plane(8), n_samples=1000, random_state=0).fit(TWO)
    assert analysis.confidence_interval_ == pytest.approx((0, 1 - 0.025**0.001))
    assert analysis.failure_probability_ == analysis.confidence_interval_[1]
    assert not analysis.converged_
    assert "at most" in analysis.summary()


def test_the_distribution_is_kept_over_chunks_in_bounded_memory():
    tracemalloc.start()
    analysis = MonteCarlo(plane(3), n_samples=5e6, random_state=0).fit(TWO)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    assert (analysis.mean_, analysis.std_, analysis.reliability_index_normal_) == pytest.approx(
        (3, 1, 3), abs=0.004
    )
    values, probabilities = analysis.exceedance_curve_
    inner = (probabilities > 2e-5) & (probabilities < 0.99)
    assert values[inner] == pytest.approx(stats.norm.ppf(probabilities[inner], 3), abs=0.06)


def test_a_misspelt_option_lists_the_valid_ones():
    with pytest.raises(ValueError, match="'latin_hypercube', 'sobol'"):
        MonteCarlo(plane(1), sampling="lhs").fit(TWO)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The failure region lies")  # The default design stops short of it.
def test_a_hundred_million_samples_of_a_surrogate_need_little_memory():
    surrogate = Surrogate(
        lambda X: plane(3)(X) + 0.05 * np.sin(X[:, 0]), Kriging("quadratic"), LatinHypercube(20)
    )
    tracemalloc.start()
    analysis = MonteCarlo(surrogate, n_samples=10**8, random_state=0).fit(TWO)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert analysis.n_evaluations_ == 10**8

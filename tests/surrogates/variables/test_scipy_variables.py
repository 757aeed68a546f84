"""SciPy's newer random variables as marginals, against the frozen distributions that they equal."""

import pickle
from copy import deepcopy

import numpy as np
import pytest
from scipy import stats

from surrogates import FORM, RandomField, RandomVariables

NORMAL = stats.Normal(mu=10, sigma=2)
U = np.array([[-5, 1], [-0.3, 0], [4, -2.0]])


@pytest.mark.parametrize(
    ("variable", "frozen"),
    [
        (NORMAL, stats.norm(10, 2)),
        (stats.Uniform(a=1, b=20), stats.uniform(1, 19)),
        (stats.truncate(NORMAL, lb=4), stats.truncnorm(-3, np.inf, 10, 2)),
        (stats.exp(0.3 * stats.Normal() + 2), stats.lognorm(0.3, scale=np.exp(2))),
        (stats.Mixture([NORMAL, stats.Normal(mu=10, sigma=2)], weights=[0.3, 0.7]), stats.norm(10, 2)),
    ],
)
def test_a_variable_equals_its_frozen_distribution(variable, frozen):
    new, old = (
        RandomVariables({"c": one, "q": stats.norm(5, 1)}, {("c", "q"): 0.4}) for one in (variable, frozen)
    )
    new = deepcopy(new)
    np.testing.assert_allclose(new.from_normal(U), old.from_normal(U), rtol=1e-6)
    np.testing.assert_allclose(new.to_normal(old.from_normal(U)), U, atol=1e-5)
    np.testing.assert_allclose(
        [new.mean, new.std, new.skewness], [old.mean, old.std, old.skewness], atol=1e-6
    )
    assert new._maps[0].excess_kurtosis == pytest.approx(frozen.stats("k"), abs=1e-5)
    indices = [FORM(lambda X: X[:, 0] - X[:, 1]).fit(one).reliability_index_ for one in (new, old)]
    assert indices[0] == pytest.approx(indices[1], abs=1e-4)


def test_a_mixture_has_both_its_modes_in_a_field_too():
    mixture = stats.Mixture([stats.Normal(mu=5, sigma=1), stats.Normal(mu=20, sigma=1)], weights=[0.2, 0.8])
    values = RandomField(pickle.loads(pickle.dumps(mixture)), (40, 4), (0, 0, 30, 10)).sample(
        [(5, 5)], 2000, random_state=0
    )
    assert np.mean(values < 12) == pytest.approx(0.2, abs=0.03)
    assert np.isfinite(RandomVariables({"c": mixture}).from_normal([[-40.0], [40.0]])).all()


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (stats.Normal, "must be a frozen"),
        (stats.Normal(mu=[1, 2], sigma=1), "one number"),
        (stats.Normal(sigma=-1), "invalid"),
    ],
)
def test_what_is_not_one_continuous_variable_is_refused(variable, message):
    with pytest.raises((TypeError, ValueError), match=message):
        RandomVariables({"c": variable})


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_discrete_variable_is_refused():
    with pytest.raises(TypeError, match="continuous"):
        RandomVariables({"c": stats.Binomial(n=5, p=0.5)})

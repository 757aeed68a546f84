import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from surrogates import Halton, LatinHypercube, RandomVariables, Sobol, lognormal, normal, uniform

CRITERIA = ["auto", "random", "centred", "maximin", "correlation", "discrepancy"]
DESIGNS = [LatinHypercube, Sobol, Halton]


def cube(n_columns):
    return RandomVariables({f"x{k}": uniform(0, 1) for k in range(n_columns)})


def fills_every_stratum(points):
    return (np.arange(len(points)) == np.sort((points * len(points)).astype(int), axis=0).T).all()


@given(
    st.sampled_from(CRITERIA), st.integers(1, 20), st.integers(1, 4), st.integers(1, 3), st.integers(0, 99)
)
def test_a_hypercube_and_its_multiples_fill_every_stratum(criterion, n_samples, n_columns, factor, seed):
    design = LatinHypercube(n_samples, criterion=criterion, random_state=seed)
    X = design.sample(cube(n_columns))
    grown = design.extend(X, cube(n_columns), factor * n_samples)
    assert fills_every_stratum(X)
    assert fills_every_stratum(grown)
    np.testing.assert_array_equal(grown[:n_samples], X)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_growing_from_20_to_40_rows_keeps_the_strata_of_any_marginal(criterion):
    marginals = {"c": lognormal(10, cov=0.3), "w": stats.weibull_min(2)}
    inputs, design = RandomVariables(marginals), LatinHypercube(20, criterion=criterion, random_state=1)
    X = design.sample(inputs)
    grown = design.extend(pd.DataFrame(X, columns=["c", "w"])[["w", "c"]], inputs, 40)
    np.testing.assert_array_equal(grown[:20], X)
    assert fills_every_stratum(
        np.column_stack([m.cdf(x) for m, x in zip(marginals.values(), grown.T, strict=True)])
    )


def test_new_rows_take_empty_strata_at_any_size():
    design = LatinHypercube(20, random_state=0)
    strata = (design.extend(design.sample(cube(3)), cube(3), 27) * 27).astype(int)
    for column in strata.T:
        assert len(set(column[20:]) - set(column[:20])) == 7


@pytest.mark.parametrize(
    ("criterion", "badness"),
    [
        ("maximin", lambda X: -pdist(X).min()),
        ("correlation", lambda X: abs(np.corrcoef(X.T) - np.eye(4)).max()),
        ("discrepancy", qmc.discrepancy),
    ],
)
def test_each_criterion_beats_the_best_of_200_random_hypercubes(criterion, badness):
    best_random = min(badness(qmc.LatinHypercube(4, rng=seed).random(30)) for seed in range(200))
    assert badness(LatinHypercube(30, criterion=criterion, random_state=0).sample(cube(4))) < best_random


def test_centred_rows_are_at_the_middles():
    X = LatinHypercube(4, criterion="centred").sample(cube(1))
    np.testing.assert_allclose(np.sort(X[:, 0]), [0.125, 0.375, 0.625, 0.875])


@pytest.mark.parametrize("design", DESIGNS)
def test_seeds(design):
    state = np.random.get_state()[1:3]  # noqa: NPY002
    fixed = design(random_state=3)
    assert fixed.sample(cube(2)).shape == (20, 2)
    np.testing.assert_array_equal(fixed.sample(cube(2)), fixed.sample(cube(2)))
    for source in (np.random.default_rng(0), np.random.RandomState(0), None):
        moving = design(random_state=source)
        assert not np.allclose(moving.sample(cube(2)), moving.sample(cube(2)))
    np.testing.assert_equal(np.random.get_state()[1:3], state)  # noqa: NPY002


@pytest.mark.parametrize("design", DESIGNS)
def test_rows_follow_correlated_inputs(design):
    inputs = RandomVariables(
        {"c": lognormal(10, cov=0.3), "f": normal(30, 3)}, correlation={("c", "f"): -0.6}
    )
    X = design(4096, random_state=0).sample(inputs)
    np.testing.assert_allclose([*X.mean(axis=0), *X.std(axis=0)], [10, 30, 3, 3], rtol=0.03)
    assert np.corrcoef(X.T)[0, 1] == pytest.approx(-0.6, abs=0.03)


@pytest.mark.parametrize("design", DESIGNS)
def test_reach_spreads_rows_evenly_into_the_tails(design):
    inputs, wide = RandomVariables({"a": normal(10, 2)}), design(16, reach=4, random_state=0)
    X = wide.extend(wide.sample(inputs), inputs, 32)
    assert fills_every_stratum((X - 2) / 16)


@pytest.mark.parametrize("design", [Sobol, Halton])
def test_extend_continues_a_sequence(design):
    short = design(10, random_state=5)
    grown = short.extend(short.sample(cube(3)), cube(3), 32)
    np.testing.assert_allclose(grown, design(32, random_state=5).sample(cube(3)))


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (LatinHypercube(criterion="maxmin"), "'centred', 'maximin'"),
        (LatinHypercube(0), "n_samples"),
        (LatinHypercube(2.5), "n_samples"),
        (Sobol(reach=-1), "reach"),
        (LatinHypercube(10**5, criterion="maximin"), "at most 2000"),
    ],
)
def test_bad_options_are_named(design, message):
    with pytest.raises(ValueError, match=message):
        design.sample(cube(2))


def test_extend_refuses_to_shrink_or_to_guess_columns():
    with pytest.raises(ValueError, match="at least 5"):
        LatinHypercube().extend(np.full((5, 2), 0.5), cube(2), 3)
    with pytest.raises(ValueError, match="each of 2 inputs"):
        LatinHypercube().extend(np.full((5, 3), 0.5), cube(2), 10)

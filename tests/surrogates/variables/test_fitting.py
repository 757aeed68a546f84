import numpy as np
import pandas as pd
import pytest

from surrogates import RandomVariables, fit_variables, gumbel, lognormal, normal


def test_it_recovers_families_moments_and_correlation_despite_gaps():
    truth = RandomVariables(
        {"c": lognormal(10, 5), "f": normal(30, 4), "q": gumbel(5, 3)}, {("c", "f"): -0.5}
    )
    table = pd.DataFrame(truth.sample(3000, 0), columns=truth.names)
    table.loc[::7, "c"] = np.nan
    fit = fit_variables(table, families=("normal", "lognormal", "gumbel"))
    assert fit.families == {"c": "lognormal", "f": "normal", "q": "gumbel"}
    assert fit.inputs.mean == pytest.approx(table.mean().to_numpy())
    assert fit.inputs.std == pytest.approx(table.std().to_numpy())
    assert fit.inputs.correlation == pytest.approx(truth.correlation, abs=0.04)
    assert "correlation of c and f" in fit.summary()


def test_few_results_and_poor_fits_are_flagged():
    with pytest.warns(UserWarning, match="only 4 results"):
        fit_variables({"c": [1, 2, 3, 5]})
    with pytest.warns(UserWarning, match="fits 'c' poorly"):
        fit_variables({"c": np.r_[np.linspace(1, 2, 30), np.linspace(20, 21, 30)]})


def test_correlations_that_gaps_make_inconsistent_are_scaled_down():
    t, gap = np.arange(1.0, 11), np.full(10, np.nan)
    with pytest.warns(UserWarning, match="inconsistent"):
        table = {"a": np.r_[t, t, gap], "b": np.r_[t, gap, t], "c": np.r_[gap, t, t[::-1]]}
        fit = fit_variables(table, statistical_uncertainty=True)
    assert np.abs(fit.inputs.normal_correlation[0, 1]) < 0.6


@pytest.mark.parametrize(
    ("table", "families", "message"),
    [
        ({"id": ["BH1", "BH2", "BH3"]}, "normal", "'id' is not all numbers"),
        ({"c": [1, 2]}, "normal", "at least 3"),
        ({"c": [0, 2, 3]}, "lognormal", "holds 0"),
        ({"c": [1, 2, 3]}, "gauss", "'normal', 'lognormal'"),
        ({"c": [1, 2, 3]}, {"x": "normal"}, "table lacks"),
        ({"c": [1, 2, 3], "f": [1, 2, 3, 4]}, "normal", "each row"),
    ],
)
def test_bad_tables_are_refused(table, families, message):
    with pytest.raises(ValueError, match=message):
        fit_variables(table, families=families)

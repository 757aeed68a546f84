"""The main job, on example I of Lei et al. (2021). Reference figures are from independent scripts."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.special import ndtr
from sklearn.base import clone

from studies.evidence.papers.lei2021 import example_one
from surrogates import (
    Kriging,
    LatinHypercube,
    MonteCarlo,
    RandomVariables,
    SubsetSimulation,
    Surrogate,
    normal,
)

MAIN_JOB = """
from sklearn.model_selection import GridSearchCV
from slope import LimitEquilibrium, Material, Section
from surrogates import Kriging, LatinHypercube, RandomVariables, SubsetSimulation, Surrogate, lognormal

section = Section.simple(height=10, angle=45, material=Material(unit_weight=20, cohesion=10, friction_angle=30))
inputs = RandomVariables(
    {"soil.cohesion": lognormal(10, cov=0.3), "soil.friction_angle": lognormal(30, cov=0.2)},
    correlation={("soil.cohesion", "soil.friction_angle"): -0.7},
    correlation_space="normal",
)

model = LimitEquilibrium(section, method="bishop").fit(inputs)
model.factor_of_safety_                      # at the section's own values; also critical_surface_

X = LatinHypercube(20, random_state=0).sample(inputs)
y = model.predict(X)                         # the lowest factor over all trial surfaces, row by row
GridSearchCV(Kriging(), {"regression": ["constant", "linear", "quadratic"]}).fit(X, y)

surrogate = Surrogate(model, Kriging(regression="quadratic", correlation="gaussian"), LatinHypercube(20))
analysis = SubsetSimulation(surrogate, n_samples=500, random_state=0).fit(inputs)
analysis.failure_probability_, analysis.confidence_interval_
analysis.set_params(model__regressor__correlation="spherical", model__design__n_samples=30).fit(inputs)
"""


def test_the_script_runs_as_written(capsys):
    names = {}
    exec(MAIN_JOB, names)
    assert names["model"].factor_of_safety_ == pytest.approx(1.204, abs=0.005)
    assert names["y"].shape == (20,)
    analysis = names["analysis"]
    assert analysis.model_.X_train_.shape == (30, 2)
    assert analysis.model_.regressor_.correlation == "spherical"
    assert analysis.confidence_interval_[0] < 0.052 < analysis.confidence_interval_[1]
    assert capsys.readouterr() == ("", "")


def test_kriging_with_subset_simulation_agrees_with_direct_monte_carlo():
    model, inputs = example_one().model(), example_one().inputs()
    direct = MonteCarlo(model, n_samples=100_000, random_state=0).fit(inputs)
    assert direct.failure_probability_ == pytest.approx(0.052, abs=0.003)
    surrogate = Surrogate(direct.model_, Kriging("quadratic", "gaussian"), LatinHypercube(20))
    fitted = [
        clone(surrogate).set_params(model=direct.model_, random_state=seed).fit(inputs) for seed in range(40)
    ]
    runs = [
        SubsetSimulation(one, n_samples=500, random_state=seed).fit(inputs) for seed, one in enumerate(fitted)
    ]
    mean = np.mean([run.failure_probability_ for run in runs])
    assert mean == pytest.approx(direct.failure_probability_, rel=0.1)


def test_subset_simulation_reaches_six_standard_deviations():
    inputs = RandomVariables({"a": normal(0, 1), "b": normal(0, 1)})
    analysis = SubsetSimulation(lambda X: 6 - X.sum(axis=1) / np.sqrt(2), n_samples=20_000, random_state=0)
    assert analysis.fit(inputs).failure_probability_ == pytest.approx(ndtr(-6), rel=0.3)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_hundred_million_samples_fit_in_500_mb():
    script = f"""{MAIN_JOB}
from surrogates import MonteCarlo
print(MonteCarlo(surrogate, n_samples=10**8, random_state=0).fit(inputs).failure_probability_)
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
    probability, kilobytes = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert float(probability) == pytest.approx(0.052, rel=0.1)
    assert int(kilobytes) * 1024 < 500e6

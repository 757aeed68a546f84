import sys

import numpy as np
import pytest
from scipy.special import ndtr

from slope import LimitEquilibrium
from studies import Study, StudyError
from studies.evidence.verification.two_fidelities import embankment
from studies.examples import example_text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SOLVER = f"""
[model]
kind = "outside_command"
command = [{sys.executable!r}, "-SE", "-c", "print({{r}} / {{s}})"]
"""
VARIABLES = """
sensitivities = []
[variables]
r = { distribution = "lognormal", mean = 1.5, cov = 0.2 }
s = { distribution = "lognormal", mean = 1, cov = 0.2 }
"""
TABLE = '[cheap_model]\ntable = "cheap.csv"\n'
CONDITIONING = '[[estimators]]\nkind = "response_conditioning"\nn_samples = 2000\n'
SAMPLING = '[[estimators]]\nkind = "monte_carlo"\nn_samples = 4000\n'


def surrogate(regressor, n_rows):
    return f'[surrogate]\nregressor = "{regressor}"\ndesign = {{ n_samples = {n_rows} }}\n' + SAMPLING


@pytest.fixture
def folder(tmp_path):
    r, s = np.exp(np.random.default_rng(0).uniform(-0.8, 0.8, (2, 30))) * [[1.5], [1]]
    table = np.column_stack([r, s, 1.1 * r / s + 0.05 * s])
    np.savetxt(tmp_path / "cheap.csv", table, delimiter=",", header="r,s,factor_of_safety", comments="")
    return tmp_path


@pytest.mark.parametrize(
    "rest",
    [TABLE + CONDITIONING, TABLE + surrogate("multi_fidelity_kriging", 8), surrogate("polynomial_chaos", 24)],
    ids=["conditioning", "two fidelities", "chaos"],
)
def test_an_outside_solver_is_the_expensive_model_and_resumes(rest, folder):
    first, again = (
        Study(VARIABLES + SOLVER + rest, directory=folder).run(allow_command=True).to_dict() for _ in range(2)
    )
    exact = ndtr(-np.log(1.5) / np.sqrt(2 * np.log(1.04)))
    assert first["failure_probability"] == again["failure_probability"] == pytest.approx(exact, rel=0.25)
    assert first["model"]["n_runs"] > again["model"]["n_runs"] == 0


@pytest.mark.slow
def test_slices_are_the_cheap_model_by_default(tmp_path):
    section = example_text("lei2021").partition("[model]")[0]
    text = f'{section}[model]\nmethod = "ordinary"\n{surrogate("multi_fidelity_kriging", 8)}{CONDITIONING}'
    results = Study(text, directory=tmp_path).run()
    sampled, conditioned = results.to_dict()["estimators"]
    assert not conditioned["use_surrogate"]
    assert conditioned["correlation"] > 0.99
    assert conditioned["failure_probability"] == pytest.approx(sampled["failure_probability"], rel=0.3)
    results.write(tmp_path / "out")
    assert " at 0x" not in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (CONDITIONING, r"cheap_model needs a \[section\]"),
        (TABLE + SAMPLING, "cheap_model is not used"),
        (TABLE.replace("cheap.csv", "absent.csv") + CONDITIONING, "absent.csv"),
        (TABLE + 'shet = "a"\n' + CONDITIONING, "cheap_model.shet"),
        ("[surrogate]\nuse_gradient = true\n" + SAMPLING, "needs a finite-element model"),
    ],
)
def test_refusals(rest, message, folder):
    with pytest.raises((StudyError, FileNotFoundError), match=message):
        Study(VARIABLES + SOLVER + rest, directory=folder)


@pytest.mark.slow
def test_gradients_of_finite_elements_are_stored(tmp_path):
    section = example_text("lei2021").partition("[model]")[0]
    model = '[model]\nkind = "strength_reduction"\nelement_size = 2\n'
    text = section + model + surrogate("kriging", 8).replace("design", "use_gradient = true\ndesign")
    first, again = (Study(text, directory=tmp_path).run().to_dict() for _ in range(2))
    assert first["surrogate"]["q2"] > 0.99
    assert (first["model"]["n_runs"], again["model"]["n_runs"]) == (16, 0)


def test_each_mode_has_a_factor():
    section, inputs = embankment()
    model, X = LimitEquilibrium(section).fit(inputs), inputs.sample(100, 0)
    factors = model.predict_modes(np.vstack([inputs.mean, X]))
    np.testing.assert_allclose(factors[0], [mode.factor_of_safety for mode in model.modes_], rtol=5e-3)
    np.testing.assert_array_equal(factors[1:].min(axis=1), model.predict(X))
    assert np.mean(factors[1:].argmin(axis=1) == model.predict_mode(X)) > 0.97

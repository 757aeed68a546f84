"""`check` refuses what `run` would, and `run` refuses it before the model has cost anything."""

import json
import sys
from pathlib import Path

import pytest

from studies import Study

SOLVER = json.dumps([sys.executable, "-S", "-c", "open('ran', 'w'); print({c} / 10 + {q} / 100)"])
VARIABLES = """
variables.c = { distribution = "lognormal", mean = 10, cov = 0.3 }
variables.q = { distribution = "normal", mean = 10, cov = 0.3 }
"""
COMMAND = f"{VARIABLES}\nmodel.kind = 'outside_command'\nmodel.command = {SOLVER}\n"
FORM = "estimators = ['form']\n"
FOREST = "surrogate.regressor = { kind = 'random_forest_regressor', n_estimators = 1e2 }"
SLOPE = """
estimators = ['form']
section.height = 10
section.angle = 45
[section.materials.soil]
unit_weight = 20
cohesion = { distribution = "lognormal", mean = 40, cov = 0.3 }
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COMMAND + FORM + FOREST, "n_estimators"),
        (VARIABLES + FORM + FOREST, "n_estimators"),
        (COMMAND + FORM + "surrogate.regressor = { kind = 'ridge', solver = 'lbfgs' }", "positive=True"),
        (
            COMMAND + FORM + "surrogate.regressor = { kind = 'k_neighbors_regressor', n_neighbors = 30 }",
            "n_neighbors",
        ),
        (
            COMMAND + FORM + "surrogate = { design.n_samples = 4, regressor.candidates.nugget = [0] }",
            "n_splits",
        ),
        (
            COMMAND + FORM + "surrogate = { design.n_samples = 3, regressor.regression = 'quadratic' }",
            "quadratic",
        ),
        (
            COMMAND + FORM + "surrogate = { sample_sizes = [3, 20], regressor.regression = 'quadratic' }",
            "sample_sizes",
        ),
        (COMMAND + FORM + "surrogate.sample_sizes = [20]", "two different counts"),
        (COMMAND + FORM + "surrogate.n_checks = -1", "n_checks"),
        (
            COMMAND + "estimators = ['form', { kind = 'adaptive_kriging', max_evaluations = 2 }]",
            "max_evaluations",
        ),
        (COMMAND + "estimators = [{ kind = 'adaptive_kriging', regressor = 'ridge' }]", "estimators[0]"),
        (VARIABLES + "estimators = ['adaptive_kriging']", "cannot use a table"),
        (COMMAND + FORM + 'model.template = "models\\new.dat"', "backslash"),
        (COMMAND + FORM + "model.directory = 'absent'", "no folder"),
        (SLOPE + "[model]\nsurfaces = { kind = 'circle', xc = 0, yc = 90, r = 5 }", "Circle"),
        (
            SLOPE
            + "ru = { distribution = 'uniform', lower = 0, upper = 0.3, field.scale_of_fluctuation = 99 }",
            "only",
        ),
        (SLOPE + "[model]\nkind = 'strength_reduction'\nelement_size = 0.01", "elements"),
        (SLOPE + "[model]\nsurfaces = { entry_range = [900, 950] }", "entry_range"),
        (
            SLOPE.replace("0.3 }", "0.3, field = { scale_of_fluctuation = 99, bounds = [0, 0, 1, 1] } }"),
            "bounds",
        ),
        (
            SLOPE
            + "[section.tension_crack]\ndepth = 1\nwater_fill = 1\n[model]\nkind = 'strength_reduction'",
            "crack",
        ),
    ],
    ids=lambda value: value.splitlines()[-1][-50:],
)
def test_a_fault_is_found_before_the_first_run(text, message, cli):
    Path("study.toml").write_text(text)
    for status, _, err in (cli("check"), cli("run", "--allow-command")):
        assert (status, message in err, Path("ran").exists()) == (1, True, False), err


def test_the_folder_the_store_and_a_table_are_checked_too(cli):
    Path("study.toml").write_text(COMMAND + FORM)
    assert cli("check").status == 0
    assert "not a writable folder" in cli("check", "--out", "study.toml/results").err
    Path("runs.csv").write_text("c,q,FS\n1,2,#N/A")
    assert "row 2, factor_of_safety" in cli("check", "--table", "runs.csv").err
    Path("study-results").mkdir()
    Path("study-results/runs.sqlite").write_text("A year's notes. " * 20)
    assert "not a database" in cli("check").err


def test_a_regressor_that_needs_many_rows_passes(cli):
    regressor = "regressor = { kind = 'k_neighbors_regressor', n_neighbors = 50 }"
    Path("study.toml").write_text(f"{COMMAND}{FORM}surrogate = {{ design.n_samples = 60, {regressor} }}")
    assert cli("check").status == 0


def test_file_names_stay_as_typed_while_pasted_spaces_are_made_plain(cli):
    template, mesh, title = "边坡\u3000A.dat", "re\u0301seau\xa01.msh", "K3\u3000边坡"
    Path(template).write_text("{soft\u3000clay}", "utf-8")
    Path(mesh).touch()
    text = f"""
        title = "{title}"  # it's "open
        estimators\u3000=\xa0["mean\xa0value form"]
        variables."soft\u3000clay" = {{ distribution = "normal", mean = 2, std = 0.5 }}
        [model]
        kind = "outside_command"
        command = {json.dumps([sys.executable, "-S", "-c", "print(input())"])}
        template\u3000= "{template}"
        depends_on = [\u3000# the mesh]
            '{mesh}',\xa0]
    """
    Path("study.toml").write_text(text, "utf-8")
    study = Study.from_file("study.toml")
    assert (study.model.template, study.model.depends_on, study.inputs.names) == (
        template,
        [mesh],
        ["soft clay"],
    )
    results = study.run(allow_command=True).to_dict()
    assert (results["title"], results["reliability_index"]) == ("K3 边坡", pytest.approx(2))

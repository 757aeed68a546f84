import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from slope import StrengthReduction
from studies import Study

from .conftest import wait_until

STUDY = """
estimators = [{ kind = "monte_carlo", n_samples = 5000 }]
surrogate.design.n_samples = 12
model = { kind = "strength_reduction", element_size = 4 }
[section]
height = 10
angle = 45
[section.materials.soil]
unit_weight = 20
cohesion = { distribution = "lognormal", mean = 12, cov = 0.3 }
friction_angle = { distribution = "lognormal", mean = 20, cov = 0.2 }
dilation_angle = 20
"""
# The command, with a model that hangs in its sixth run so that the kill is sure to come midway.
HANGING = """
import itertools, time, slope, studies.cli
predict, calls = slope.StrengthReduction.predict, itertools.count()
slope.StrengthReduction.predict = lambda self, X: predict(self, X) if next(calls) < 5 else time.sleep(600)
studies.cli.main()
"""


def stored_rows(path):
    try:
        with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
            return [json.loads(row) for (row,) in connection.execute("SELECT row FROM runs")]
    except sqlite3.OperationalError:
        return []


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_killed_finite_element_study_resumes_without_repeating_runs(cli, child_environment, monkeypatch):
    Path("study.toml").write_text(STUDY)
    whole = Study.from_file("study.toml").run(store="whole.sqlite").to_dict()

    child = subprocess.Popen(
        [sys.executable, "-c", HANGING, "run"], env=child_environment, stderr=subprocess.DEVNULL
    )
    try:
        wait_until(lambda: len(stored_rows("study-results/runs.sqlite")) == 5 or child.poll() is not None)
    finally:
        child.kill()
        child.wait()
    finished = stored_rows("study-results/runs.sqlite")
    assert len(finished) == 5
    assert not Path("study-results/results.json").exists()

    asked, predict = [], StrengthReduction.predict
    monkeypatch.setattr(
        StrengthReduction, "predict", lambda self, X: asked.extend(X.tolist()) or predict(self, X)
    )
    resumed = json.loads(cli("run", "--json").out)
    assert len(asked) == 7
    assert not any(row in finished for row in asked)
    assert (resumed["model"]["n_runs"], resumed["model"]["n_reused"]) == (7, 5)
    for key in ("factor_of_safety", "failure_probability", "confidence_interval", "surrogate", "warnings"):
        assert resumed[key] == whole[key]
    assert "could not be drawn" not in Path("study-results/report.html").read_text(encoding="utf-8")

    changed = Study(STUDY.replace("unit_weight = 20", "unit_weight = 21").replace("= 12\n", "= 4\n"))
    assert changed.run(store="study-results/runs.sqlite").to_dict()["model"]["n_reused"] == 0

"""The built wheel holds the whole product, and runs far from the source."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = "slope", "studies", "surrogates"


def files_in(folder):
    paths = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {path.relative_to(folder) for path in paths if path.is_file() and "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    options = ["--quiet", "--no-deps", "--no-index", "--no-compile", "--target", folder / "site packages"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, *folder.glob("*.whl")], check=True)
    return folder / "site packages"


def test_the_wheel_holds_every_module_and_data_file(installed):
    assert files_in(installed) == files_in(ROOT)


def test_the_installed_command_writes_a_report_in_another_folder(installed, tmp_path):
    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        return subprocess.check_output(arguments, cwd=tmp_path, env=environment, text=True)

    assert Path(run(sys.executable, "-c", "import studies; print(studies.__file__)")).is_relative_to(
        installed
    )
    command = next(installed.glob("*/slope-study*"))
    run(command, "init", "table")
    rows = [f"{c},{phi},{c / 25 + phi / 35}" for c in (3, 8, 14, 25) for phi in (14, 25, 36, 55)]
    (tmp_path / "runs.csv").write_text("\n".join(["cohesion,friction_angle,factor_of_safety", *rows]))
    results = json.loads(run(command, "run", "--table", "runs.csv", "--json"))
    assert results["factor_of_safety"] == pytest.approx(10 / 25 + 30 / 35)
    assert (
        "<svg" in (page := (tmp_path / "study-results" / "report.html").read_text("utf-8")) or "<img" in page
    )

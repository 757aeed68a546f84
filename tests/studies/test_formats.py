"""Files that earlier versions wrote. They are never regenerated: a new format adds a folder."""

import json
import shutil
from pathlib import Path

import pytest

from slope import SlopeWarning
from studies import StoredModel, Study, StudyError
from surrogates import RandomVariables, normal

FIXTURES = Path(__file__).parent / "fixtures"
VERSIONS = sorted(folder.name for folder in FIXTURES.glob("version_*"))


class RetiredSolver:
    """The stored runs were of 2 a + b, with a warning for a negative a."""

    def predict(self, X):
        raise AssertionError("a stored run was not found")

    def _definition(self):
        return "2 a + b"


def keys(value, path=""):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return {path}.union(*(keys(item, f"{path}/{key}") for key, item in items if key != "warnings"))


@pytest.mark.filterwarnings("ignore:One at a time.*outside the range of 'kh'")
@pytest.mark.parametrize("version", VERSIONS)
def test_a_study_file_and_its_results_still_open_and_agree(version):
    folder = FIXTURES / version
    stored = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    study = Study.from_file(folder / "results.json")
    assert Study.from_file(folder / "study.toml").section == study.section
    today = study.run().to_dict()
    assert keys(stored) - keys(today) == set()
    assert today["factor_of_safety"] == pytest.approx(stored["factor_of_safety"], rel=0.005)
    assert today["reliability_index"] == pytest.approx(stored["reliability_index"], abs=0.06)
    assert today["verdict"]["outcome"] == stored["verdict"]["outcome"]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_run_store_still_answers(version, tmp_path):
    path = shutil.copy(FIXTURES / version / "runs.sqlite", tmp_path)
    model = StoredModel(RetiredSolver(), path).fit(RandomVariables({"a": normal(0, 1), "b": normal(0, 1)}))
    with pytest.warns(SlopeWarning, match="stalled"):
        assert model.predict([[0.1, 3.0], [-1.0, 0.5]]).tolist() == [3.2, -1.5]


def test_results_of_a_later_format_are_refused(tmp_path):
    (tmp_path / "results.json").write_text('{"format_version": 2, "study_file": ""}')
    with pytest.raises(StudyError, match="newer"):
        Study.from_file(tmp_path / "results.json")

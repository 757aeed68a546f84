import os

import pytest

from studies import StudyError
from studies.files import write_atomically
from studies.markdown import markdown_table, replace_passage


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    path = tmp_path / "results.json"
    write_atomically(path, "old")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(StudyError, match="No space left"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_markdown_table():
    table = markdown_table(["a|b", "n"], [[0.123456, 12000], [None, "x"]])
    assert table == "| a\\|b | n |\n|---|---|\n| 0.1235 | 12,000 |\n| – | x |"


def test_a_passage_is_added_once_and_then_replaced():
    page = replace_passage("# Title\n", "a", "first") + "\nKept.\n"
    assert replace_passage(page, "a", "second") == "# Title\n\n<!-- a -->\nsecond\n<!-- /a -->\n\nKept.\n"
    with pytest.raises(ValueError, match="only one"):
        replace_passage("<!-- a -->\nKept.", "a", "text")

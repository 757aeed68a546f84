import sys
import time

import numpy as np
import pytest

from studies import OutsideCommand, StoredModel, StudyError
from surrogates import RandomVariables, normal

INPUTS = RandomVariables({"soil.c": normal(10, 2), "phi": normal(30, 3)})
PYTHON = [sys.executable, "-S", "-c"]


def answer(code, *arguments, **options):
    return OutsideCommand([*PYTHON, code, *arguments], **options).fit(INPUTS).predict([[10.0, 25.0]])[0]


@pytest.mark.parametrize(
    ("code", "arguments", "options"),
    [
        (
            "import json, sys; row = json.load(sys.stdin); print('log'); print(row['phi'] / row['soil.c'])",
            [],
            {},
        ),
        ("import json, sys; print(json.load(open(sys.argv[1]))['phi'] / 10)", ["{input}"], {}),
        ("import sys; open(sys.argv[1], 'w').write(str({phi} / {soil.c})); print(9)", ["{output}"], {}),
        ("print('FS = 2,500 after 7 steps')", [], {"pattern": r"FS = (\S+)"}),
        ("import sys; print(2.5 if sys.argv[1] == '$HOME; *' else 0)", ["$HOME; *"], {}),
    ],
)
def test_ways_in_and_out(code, arguments, options):
    assert answer(code, *arguments, **options) == 2.5


def test_a_template_keeps_its_other_bytes(tmp_path):
    (tmp_path / "slope.dat").write_bytes(b"\xb0 {block}\r\n{soil.c} {phi}")
    code = r"import sys; print(int(open(sys.argv[1], 'rb').read() == b'\xb0 {block}\r\n10.0 25.0'))"
    assert answer(code, "{input}", template="slope.dat", directory=tmp_path) == 1


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (
            "print(1.2); raise SystemExit('no licence')",
            {},
            "(?s)soil.c = 10, phi = 25: it ended with status 1.*no licence",
        ),
        ("print('done in 3')", {}, "does not end in a line with only a number"),
        ("print('nan')", {}, "does not end in a line with only a number"),
        ("print('FS 1.2 FS 1.3')", {"pattern": r"FS (\S+)"}, "several values: 1.2, 1.3"),
        ("print(1)", {"pattern": "FS"}, "exactly one group"),
        ("print({phi})", {}, r"has \{soil.c\}, so the solver would ignore it"),
        ("print({phi} + {soil.cc})", {}, r"Did you mean \{soil.c\}"),
        ("r'{output}'", {}, "wrote no"),
    ],
)
def test_faults_name_their_cause(code, options, message):
    with pytest.raises(StudyError, match=message):
        answer(code, **options)


def test_a_missing_program_or_a_shell_line_is_refused_before_any_run():
    with pytest.raises(StudyError, match="was not found"):
        OutsideCommand(["./no-such-solver"]).fit(INPUTS)
    with pytest.raises(StudyError, match="list of arguments"):
        OutsideCommand("solver --run").fit(INPUTS)


def test_a_timeout_stops_the_children_too(tmp_path):
    child = "import time\nfor _ in range(3000): open('beat', 'a').write('.'); time.sleep(0.01)"
    with pytest.raises(StudyError, match="timeout of 1 s"):
        answer(
            "import subprocess, sys; subprocess.run(sys.argv[1:])",
            *PYTHON,
            child,
            timeout=1,
            directory=tmp_path,
        )
    time.sleep(0.1)
    beats = (tmp_path / "beat").read_text()
    time.sleep(0.2)
    assert (tmp_path / "beat").read_text() == beats


def test_editing_the_solver_or_its_files_makes_new_runs(tmp_path):
    def run():
        command = OutsideCommand([sys.executable, "-S", "solver.py"], depends_on=["mesh"], directory=tmp_path)
        model = StoredModel(command, tmp_path / "runs.sqlite", n_jobs=2).fit(INPUTS)
        return model.predict(np.eye(2)).tolist(), model.n_runs_

    (tmp_path / "solver.py").write_text("print(open('mesh').read())")
    (tmp_path / "mesh").write_text("1")
    assert [run(), run()] == [([1, 1], 2), ([1, 1], 0)]
    (tmp_path / "mesh").write_text("2")
    assert run() == ([2, 2], 2)
    (tmp_path / "solver.py").write_text("print(3)")
    assert run() == ([3, 3], 2)

"""Files at and past the stated limits, read by a process with capped memory and CPU time."""

import json
import subprocess
import sys

import pytest

from .test_tables import EXPECTED, HEADER, edited, workbook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's size from /proc")

# The caps count from when the libraries are loaded. Past them, a file fails with MemoryError or SIGXCPU.
READER = """
import json, resource, sys, time, openpyxl
from studies import Study, StudyError, read_runs
megabytes, seconds, *paths = sys.argv[1:]
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + int(megabytes) * 10**6, -1))
for path in paths:
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 1 + int(seconds), -1))
    start = time.process_time()
    try:
        outcome = Study.from_file(path) if path.endswith(".toml") else f"read {len(read_runs(path, ['c', 'phi'])[1])} "
    except StudyError as error:
        outcome = error
    print(json.dumps(str(outcome)[:400]), flush=True)
    print(path, round(time.process_time() - start, 1), "s", file=sys.stderr)
"""
HEAD, RUN = "c,phi,FS\n", "10.5,30.25,1.207\n"


def sheet_with(xml):
    return edited(
        workbook(runs=[HEADER, *EXPECTED]), b"</row></sheetData>", f"</row>{xml}</sheetData>".encode()
    )


def far_cells(count, inside=""):
    return sheet_with(
        "".join(f'<row r="{n}"><c r="XFD{n}" s="0">{inside}</c></row>' for n in range(4, count + 4))
    )


QUICK = {
    "dotted.toml": (lambda: "a." * 30_000 + "a = 1", "Line 1 has a key of more than 16"),
    "quoted.toml": (lambda: "\n[" + '"a" . ' * 30_000 + "a]", "Line 2 has a key of more than 16"),
    "inline.toml": (lambda: "a = { " + "1." * 30_000 + "1 = 1 }", "more than 16"),
    "nested.toml": (lambda: "a = " + "[" * 100_000, "nested too deeply"),
    "deep.toml": (lambda: "section.ground = " + "[" * 300 + "]" * 300, "section"),
    "keys.toml": (lambda: "".join(f"k{n}{'.a' * 14} = 1\n" for n in range(20_000)), "keys in the study"),
    "quotes.toml": (lambda: "é" + 'command = ["\\' * 50_000, "not valid TOML"),
    "large.toml": (lambda: "#" * 5_000_001, "limit of 5 MB"),
    "full.csv": (lambda: HEAD + RUN * 100_000, "read 100000 "),
    "commas.csv": (lambda: HEAD + "," * 20_000_000, "cells in one row"),
    "lines.csv": (lambda: HEAD + "\n" * 20_000_000, "lines in"),
    "other.csv": (lambda: "é,b;c\t\n".encode("cp1252") * 1_000_000, "has no column"),
    "blank.xlsx": (lambda: far_cells(10_000), "read 2 "),
    "far.xlsx": (lambda: far_cells(10_000, "<v>1</v>"), "or more cells"),
    "wide.xlsx": (lambda: sheet_with(f"<row>{'<c/>' * 1_000_000}</row>"), "16,384 columns"),
}
LARGE = {
    "over.csv": (lambda: HEAD + RUN * 100_001, "100,001 runs"),
    "long.csv": (lambda: HEAD + RUN * 1_000_000, "limit is 100,000 runs"),
    "large.csv": (lambda: "x" * 50_000_001, "limit of 50 MB"),
    "cells.csv": (lambda: HEAD + ("11," * 160 + "\n") * 100_000, "or more cells"),
    "spaces.csv": (lambda: HEAD + RUN + ("\t," * 20 + "\n") * 1_000_000, "or more rows"),
    "padded.csv": (lambda: HEAD + RUN + ("," * 40 + "\n") * 1_048_574, "read 1 "),
    "full.xlsx": (lambda: sheet_with(f"<row>{'<c><v>1.5</v></c>' * 3}</row>" * 99_998), "read 100000 "),
    "bomb.xlsx": (lambda: sheet_with(" " * 200_000_000), "when unpacked"),
    "elements.xlsx": (lambda: sheet_with("<row/>" * 10_000_000), "cells, values and styles"),
    "most.xlsx": (lambda: sheet_with("<row/>" * 9_990_000), "read 2 "),
    "most.toml": (lambda: "".join(f"[k{n}{'.a' * 14}]\n" for n in range(16_000)), "not a known key"),
    "numbers.toml": (lambda: "section.ground = [" + "[1,2]," * 800_000 + "]", "limit is 100,000"),
}


@pytest.mark.parametrize(
    ("files", "megabytes", "seconds"),
    [
        pytest.param(QUICK, 300, 10, id="quick"),
        pytest.param(LARGE, 1200, 60, id="large", marks=pytest.mark.slow),
    ],
)
def test_limits_hold_under_a_cap_on_memory_and_time(files, megabytes, seconds, tmp_path, child_environment):
    for name, (make, _) in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content := make(), str) else content)
    command = [sys.executable, "-c", READER, str(megabytes), str(seconds), *files]
    done = subprocess.run(command, cwd=tmp_path, env=child_environment, stdout=subprocess.PIPE)
    outcomes = dict(zip(files, map(json.loads, done.stdout.splitlines()), strict=False))
    assert {name: outcomes.get(name) for name in files if files[name][1] not in outcomes.get(name, "")} == {}

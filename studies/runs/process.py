"""Running a program so that neither a time-out nor an interruption leaves it, or its children, behind."""

import atexit
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_running: set[subprocess.Popen[bytes]] = set()


def run_process(
    arguments: list[str], *, cwd: Path, stdin: Path, stdout: Path, stderr: Path, timeout: float
) -> int:
    """Give the exit status, or raise `subprocess.TimeoutExpired`. No shell is involved."""
    # Files, not pipes: a child that outlives the program would hold a pipe open.
    with stdin.open("rb") as source, stdout.open("wb") as out, stderr.open("wb") as err:
        process = subprocess.Popen(
            arguments, cwd=cwd, stdin=source, stdout=out, stderr=err, start_new_session=True
        )
    _running.add(process)
    try:
        return process.wait(timeout)
    finally:
        _stop(process)
        _running.discard(process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        if sys.platform == "win32":
            subprocess.run(
                ["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False
            )
        else:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@atexit.register
def _stop_all() -> None:
    """Ctrl-C reaches only the main thread, while others may be waiting for a program."""
    for process in list(_running):
        _stop(process)

"""Running a program so that no time-out, interruption or end of this process leaves it or its children behind."""

import atexit
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import StudyError

_running: set[subprocess.Popen[bytes]] = set()


def run_process(
    arguments: list[str], *, cwd: Path, stdin: Path, stdout: Path, stderr: Path, timeout: float
) -> int:
    """Give the exit status, or raise `subprocess.TimeoutExpired`. No shell interprets the arguments."""
    command = command_line(arguments)
    # Files, not pipes: a child that outlives the program would hold a pipe open.
    with stdin.open("rb") as source, stdout.open("wb") as out, stderr.open("wb") as err:
        process = subprocess.Popen(
            command, cwd=cwd, stdin=source, stdout=out, stderr=err, start_new_session=True
        )
    _running.add(process)
    try:
        with _watchdog(process.pid):
            return process.wait(timeout)
    finally:
        _stop(process)
        _running.discard(process)


def command_line(arguments: list[str], platform: str = sys.platform) -> list[str] | str:
    """What to give `Popen`. Windows hands a batch file to cmd.exe, whose rules of quoting Python does not apply."""
    if platform != "win32" or not arguments[0].lower().endswith((".bat", ".cmd")):
        return arguments
    quoted = []
    for argument in arguments:
        if found := re.search(r'["%\r\n]', argument):
            raise StudyError(
                f"Windows runs {arguments[0]} through cmd.exe, which would act on the {found[0]!r} in "
                f"{argument!r:.80}. Name the solver's .exe instead, or put that text in a template."
            )
        # A backslash just before the closing mark would escape it, for a program that the batch file starts.
        is_plain = re.fullmatch(r"[\w.:/\\+-]+", argument)
        quoted.append(argument if is_plain else '"' + re.sub(r"\\+$", r"\g<0>\g<0>", argument) + '"')
    shell = os.environ.get("COMSPEC", "cmd.exe")
    # /v:off leaves ! alone, and /s takes off only the outer marks.
    return f'"{shell}" /d /v:off /s /c "{" ".join(quoted)}"'


@contextmanager
def _watchdog(group: int) -> Iterator[None]:
    """Kill the group if this process dies, however it dies: the pipe that the watchdog reads then closes.

    The program has a session of its own, so a closed terminal does not reach it. On Windows it shares the
    console, and ends with it.
    """
    if sys.platform == "win32":
        yield
        return
    command = ["/bin/sh", "-c", f"read line || kill -s KILL -- -{group}"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    ) as dog:
        try:
            yield
        finally:
            dog.kill()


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

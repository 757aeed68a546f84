"""Showing on standard error what a run is doing. The library only logs it."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from rich.text import Text

from .terminal import make_console

_SECONDS_BETWEEN_LINES = 10


class _Display(logging.Handler):
    """One live line in a terminal; in a log, a line for each stage and now and then a count."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self.console = make_console(stderr=True)
        self.status: Any = self.console.status("") if self.console.is_terminal else None
        self._quiet, self._stage, self._last_line = quiet, "", time.monotonic()
        self._counts_runs = False

    def emit(self, record: logging.LogRecord) -> None:
        text, is_stage = record.getMessage(), hasattr(record, "stage")
        if is_stage:
            self._stage, self._counts_runs = text, False
        elif record.levelno == logging.INFO or not self._counts_runs:
            text, self._counts_runs = f"{self._stage}: {text}", record.levelno == logging.INFO
        else:  # a count of evaluations says less than the count of runs
            return
        if self.status is not None:
            self.status.update(Text(text))
        elif not self._quiet and (is_stage or time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES):
            self.console.print(text, soft_wrap=True)
            self._last_line = time.monotonic()


@contextmanager
def showing_progress(*, quiet: bool = False, stage: str = "") -> Iterator[None]:
    """With `quiet`, nothing goes to a log, though a terminal still shows the live line."""
    loggers, display = [logging.getLogger(name) for name in (__package__, "slope")], _Display(quiet)
    with ExitStack() as stack:
        for logger in loggers:
            stack.callback(logger.setLevel, logger.level)
            stack.callback(logger.removeHandler, display)
            logger.setLevel(logging.DEBUG)
            logger.addHandler(display)
        if display.status is not None:
            stack.enter_context(display.status)
        if stage:
            loggers[0].info(stage, extra={"stage": True})
        yield


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so, once, if a kernel is not in Numba's cache."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: event.Event) -> None:
            if not self.said:
                print("Compiling the kernels. This happens once, and takes up to a minute.", file=sys.stderr)
            self.said = True

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield

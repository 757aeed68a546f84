"""Catching warnings where several threads run models at once, as in a Dask worker."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_lock = threading.Lock()
_logs: dict[int, list[Warning]] = {}
_filters = ExitStack()


@contextmanager
def warnings_of_this_thread() -> Iterator[list[Warning]]:
    """Filters are global, so the first thread in sets them and the last one out resets them."""
    thread = threading.get_ident()
    with _lock:
        if not _logs:
            _filters.enter_context(warnings.catch_warnings(action="always"))
            show = warnings.showwarning

            def route(message: Any, *arguments: Any) -> None:
                if (log := _logs.get(threading.get_ident())) is None:
                    show(message, *arguments)
                else:
                    log.append(message)

            warnings.showwarning = route  # type: ignore[assignment]
        outer, _logs[thread] = _logs.get(thread), []
    try:
        yield _logs[thread]
    finally:
        with _lock:
            if outer is None:
                del _logs[thread]
            else:
                _logs[thread] = outer
            if not _logs:
                _filters.close()

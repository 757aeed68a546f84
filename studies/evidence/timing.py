"""CPU time on one thread, so that figures hold on a busy machine and peers compare fairly."""

import time
from collections.abc import Callable
from typing import TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    """Run `call` once; give its result and its CPU seconds."""
    with threadpool_limits(1):
        start = time.process_time()
        result = call()
        return result, time.process_time() - start


def best_time(
    call: Callable[[], object], *, repeats: int = 5, warm: bool = True, budget: float = 5.0
) -> float:
    """The least CPU seconds of up to `repeats` calls, stopping once they have used `budget` seconds.

    With `warm`, an untimed call comes first, to fill caches and load compiled kernels.
    """
    seconds: list[float] = []
    with threadpool_limits(1):
        if warm:
            call()
        while len(seconds) < repeats and sum(seconds) <= budget:
            start = time.process_time()
            call()
            seconds.append(time.process_time() - start)
    return min(seconds)


def format_seconds(seconds: float) -> str:
    """Three significant figures in s, ms or µs."""
    unit, size = ("s", 1.0) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{_three_figures(seconds / size)} {unit}"


def format_ratio(ratio: float) -> str:
    """Three significant figures, as a multiple."""
    return f"{_three_figures(ratio)}×"


def _three_figures(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.10g}"

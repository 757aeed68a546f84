"""Sharing out single runs through joblib's active backend, and getting each back as soon as it ends."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from .cluster import as_workers_finish


def as_finished(tasks: Iterator[Callable[[], Any]], n_jobs: int | None, prefer: str | None) -> Iterator[Any]:
    """What each task returns or raises. A task is taken from `tasks` only when a worker is free for it."""
    backend, _ = get_active_backend(prefer=prefer)
    if hasattr(backend, "client"):  # joblib would count Dask's workers once, and use none if it counts one
        with backend.retrieval_context():
            yield from as_workers_finish(backend.client, tasks)
        return
    calls = (delayed(partial(_outcome_of, task))() for task in tasks)
    options = {"batch_size": 1, "pre_dispatch": "n_jobs", "prefer": prefer}
    if backend.supports_return_generator:
        yield from Parallel(n_jobs, return_as="generator_unordered", **options)(calls)
        return
    with Parallel(n_jobs, **options) as parallel:  # the multiprocessing backend gives results only together
        while batch := list(islice(calls, effective_n_jobs(n_jobs))):
            yield from parallel(batch)


def _outcome_of(task: Callable[[], Any]) -> Any:
    """If an error reached joblib, it would abandon the runs that are under way."""
    try:
        return task()
    except Exception as error:
        return error

"""Sending joblib's work to a Dask scheduler."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from joblib import ParallelBackendBase, parallel_config

from ..errors import StudyError
from .origin import OWN_PACKAGES
from .same_code import SameCode

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_WAIT_FOR_A_WORKER = 600
_SECONDS_BETWEEN_COUNTS_OF_WORKERS = 0.5


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Within the block, whatever has ``n_jobs=-1`` runs on the workers of the Dask scheduler at `address`.

    Workers may join or be lost meanwhile. One whose code differs from this process's raises `StudyError`.
    """
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise StudyError('--scheduler needs Dask: pip install "dask[distributed]".') from error

    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    # Dask's advice on large tasks would otherwise turn up among the study's warnings.
    with (
        client,
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "100GB"}),
        parallel_config(_ClusterBackend(client)),
    ):
        yield


class _ClusterBackend(ParallelBackendBase):
    """joblib's own Dask backend parks arguments on workers that may be lost, and checks no code."""

    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__()
        self.client = client

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        # joblib takes 1 to mean this process, so a lone worker counts as two.
        return 1 if n_jobs in (None, 1) else max(2, _count_threads(self.client))

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None] | None = None) -> Any:
        future = self.client.submit(SameCode(func), pure=False)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        return _result_of(out)


def as_workers_finish(client: Any, tasks: Iterator[Callable[[], Any]]) -> Iterator[Any]:
    """Keep one task on every thread that the cluster has, also as it grows. An error is given, not raised."""
    finished: SimpleQueue[Any] = SimpleQueue()
    running: set[Any] = set()
    while True:
        for task in islice(tasks, max(0, _count_threads(client) - len(running))):
            running.add(future := client.submit(task, pure=False))
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            running.remove(future := finished.get(timeout=_SECONDS_BETWEEN_COUNTS_OF_WORKERS))
            outcome = _result_of(future)
        except Empty:
            continue
        except Exception as error:
            outcome = error
        yield outcome


def _count_threads(client: Any) -> int:
    """At least one: if there is no worker, wait for it."""
    if not (count := sum(client.nthreads().values())):
        try:  # a waiting task also makes an adaptive cluster grow
            client.submit(int, pure=False).result(_SECONDS_TO_WAIT_FOR_A_WORKER)
        except TimeoutError:
            raise StudyError(
                f"No worker joined the scheduler in {_SECONDS_TO_WAIT_FOR_A_WORKER:g} s. Start one with "
                f"`dask worker {client.scheduler.address}`, and repeat the command."
            ) from None
    return max(1, count)


def _result_of(future: Any) -> Any:
    try:
        return future.result()
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in OWN_PACKAGES:
            raise
        raise StudyError(
            f"A worker has other code than this process, or none ({error}). Install the "
            "same slope-surrogates on every machine, and restart the workers."
        ) from error

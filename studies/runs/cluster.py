"""Sending joblib's work to a Dask scheduler."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from joblib import parallel_config

from ..errors import StudyError

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_WAIT_FOR_A_WORKER = 600


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Within the block, whatever has ``n_jobs=-1`` runs on the workers, and survives losing some."""
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise StudyError('--scheduler needs Dask: pip install "dask[distributed]".') from error

    class ResendingClient(Client):
        def scatter(self, data: Any, *args: Any, **kwargs: Any) -> Any:
            """Leave each argument in its task. Scattered, it would vanish with the worker holding it."""
            return asyncio.sleep(0, result=None)

    try:
        client = ResendingClient(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    # Dask's advice on large tasks would otherwise turn up among the study's warnings.
    with (
        client,
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "100GB"}),
        parallel_config("dask", client=client, wait_for_workers_timeout=_SECONDS_TO_WAIT_FOR_A_WORKER),
    ):
        yield

"""Tasks on a Dask cluster, which may have no workers, or lose them."""

import sys
import warnings
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

from ...models.core.clock import Clock
from ...models.core.errors import InputError, WearoutError, WearoutWarning

DaskClient = Any
"""A `distributed.Client`. Dask is optional, so its types are not imported."""

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 1.0
_PATIENCE_SETTING = "wearout.worker-timeout"
_USUAL_PATIENCE = 30.0  # seconds without any worker


@contextmanager
def connected_to(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('Dask is not installed; run `pip install "dask[distributed]"`') from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}; check the address") from None
    with client:
        yield client.get_executor(pure=False)


def client_of(executor: Executor) -> DaskClient | None:
    """If it is Dask's, whether made here or by the user. Dask has no public way to ask."""
    module = sys.modules.get("distributed.cfexecutor")
    return vars(executor).get("_client") if module and isinstance(executor, module.ClientExecutor) else None


def as_completed(client: DaskClient, futures: Collection[Future]) -> Iterator[Future]:
    """Each future as it ends. Any that are left when the cluster fails are cancelled."""
    pending = set(futures)
    without_workers = None
    try:
        while pending:
            done, pending = wait(pending, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
            for future in done:
                _require_not_lost(future)
                yield future
            without_workers = None if done or _has_workers(client) else _still_waiting(without_workers)
    finally:
        for future in pending:
            future.cancel()


def _lost_scheduler() -> WearoutError:
    return WearoutError("the Dask scheduler has stopped, or cancelled the work; start it again")


def _require_not_lost(future: Future) -> None:
    from distributed import KilledWorker

    if future.cancelled():
        raise _lost_scheduler()
    if isinstance(future.exception(), KilledWorker):
        raise WearoutError("one run killed each Dask worker that took it, perhaps for lack of memory; give them more")


def _has_workers(client: DaskClient) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, RuntimeError, AttributeError):  # which one depends on how far the client has got in closing
        raise _lost_scheduler() from None


def _still_waiting(clock: Clock | None) -> Clock:
    """The time for a worker to come. A cluster that scales starts them only once it has tasks."""
    import dask.config

    if clock is None:
        clock = Clock(float(dask.config.get(_PATIENCE_SETTING, _USUAL_PATIENCE)))
        message = f"The Dask cluster has no workers. Waiting up to {clock.seconds:g} s for one."
        warnings.warn(message, WearoutWarning, stacklevel=1)
    if clock.is_up:
        raise WearoutError(
            f"the Dask cluster had no workers for {clock.seconds:g} s; start some with `dask worker ADDRESS`, "
            "or set DASK_WEAROUT__WORKER_TIMEOUT to the seconds that they may take to come"
        )
    return clock

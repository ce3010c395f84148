"""Run work on the workers of a Dask scheduler."""

import logging
import os
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from threading import Lock
from typing import Any

from breathkit.errors import BreathkitError, UsageError
from breathkit.jobs.chunks import Done, R, Submit, T, run_chunk, use_one_thread
from breathkit.messages import log
from breathkit.table.cells import parse_number
from breathkit.version import __version__

_CONNECTING, _POLL, _PATIENCE = 10, 2, 120  # seconds
_PATIENCE_VARIABLE = "BREATHKIT_WORKER_WAIT"
_STARTING = Lock()


@contextmanager
def on_cluster(
    function: Callable[[T], R], address: str
) -> Iterator[tuple[Submit[T, R], Callable[[], int]]]:
    """Connect, and give a way to start chunks and to count the workers' threads.

    ``address`` may be a scheduler file. Dask runs a chunk again if its worker is lost.
    """
    try:
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask: install breathkit with the extra [cluster]"
        ) from None
    for name in ("distributed", "distributed.client"):  # Dask gives the latter a level of its own
        logging.getLogger(name).setLevel(logging.CRITICAL)  # what matters is raised here
    place = {"scheduler_file" if os.path.isfile(address) else "address": address}
    try:
        client: Any = distributed.Client(**place, timeout=_CONNECTING, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise BreathkitError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        # As a task, and not scattered, the function survives the loss of any worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Sending large graph")
            shared = client.submit(_unpack, pickle.dumps(function), __version__, pure=False)
        watch = _Watch(client)

        def submit(chunk: Sequence[T]) -> Callable[[], Done[R]]:
            return partial(
                watch.result, client.submit(_run, shared, pickle.dumps(chunk), pure=False)
            )

        yield submit, watch.threads
    except distributed.KilledWorker:
        raise BreathkitError(
            "the same work ended several Dask workers in turn, perhaps out of memory"
        ) from None
    except ImportError as error:
        raise BreathkitError(f"a Dask worker lacks breathkit or a library of it: {error}") from None
    except (CancelledError, OSError, distributed.client.ClosedClientError) as error:
        raise BreathkitError(
            f"lost the Dask scheduler at {address} ({type(error).__name__})"
        ) from None
    finally:
        client.close()


class _Watch:
    """Waits for Dask results, and fails if the cluster has had no worker for too long."""

    def __init__(self, client: Any) -> None:
        self._client, self._threads, self._asked = client, 0, -float(_POLL)
        self._patience = parse_number(os.environ.get(_PATIENCE_VARIABLE, "")) or _PATIENCE

    def threads(self) -> int:
        if time.monotonic() - self._asked >= _POLL:
            if self._client.status != "running":
                raise CancelledError
            self._threads, self._asked = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    def result(self, future: Any) -> Any:
        staffed = time.monotonic()
        while True:
            # Ask first: a result() that times out leaves a task whose traceback asyncio may log.
            if _is_done_soon(future):
                with suppress(TimeoutError):  # its worker was lost just now
                    return future.result(timeout=_POLL)
            self.threads()
            if self._threads:
                staffed = time.monotonic()
            elif time.monotonic() - staffed < self._patience:
                log.info("waiting for a Dask worker")
            else:
                raise BreathkitError(
                    f"the Dask scheduler has had no worker for {self._patience:g} s. Start one, "
                    f"or set {_PATIENCE_VARIABLE} to more seconds."
                )


def _is_done_soon(future: Any) -> bool:
    until = time.monotonic() + _POLL
    while not future.done() and time.monotonic() < until:
        time.sleep(0.005)
    return bool(future.done())


def _unpack(function: bytes, version: str) -> Any:
    if version != __version__:
        raise BreathkitError(f"a Dask worker has breathkit {__version__}, but this is {version}")
    with _STARTING:
        return pickle.loads(function)


def _run(function: Callable[[T], R], chunk: bytes) -> Done[R]:
    """Run a chunk on a Dask worker.

    It is sent as bytes, so that Dask does not search it for tasks.
    """
    with _STARTING:
        _limit_threads()
    return run_chunk(function, pickle.loads(chunk))


@cache
def _limit_threads() -> None:
    """Limit BLAS threads once, before any work. Doing so while a library loads can deadlock."""
    from threadpoolctl import threadpool_limits

    use_one_thread()
    threadpool_limits(1)

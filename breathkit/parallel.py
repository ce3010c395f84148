"""Apply a function to many items on several cores, with the same result as on one."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from breathkit import messages
from breathkit.errors import BreathkitError, UsageError

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
R = TypeVar("R")

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_LARGEST_CHUNK = 32


def usable_cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def use_one_thread() -> None:
    """Keep numerical libraries that load from now on to one thread: processes fill the cores."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


def ordered_map(
    function: Callable[[T], R], items: Sequence[T], *, jobs: int | None, label: str
) -> list[R]:
    """Return ``function(item)`` for each item. Results and log messages keep the items' order."""
    if jobs is not None and jobs < 1:
        raise UsageError(f"--jobs must be at least 1, not {jobs}")
    _keep_freed_memory()
    workers = min(jobs or usable_cores(), len(items))
    if workers > 1:
        with messages.progress(label, len(items)) as advance:
            return _in_workers(function, items, workers, advance)

    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        if len(items) == 1:  # leaves the display to the item's own progress
            return [function(items[0])]
        results = []
        with messages.progress(label, len(items)) as advance:
            for item in items:
                results.append(function(item))
                advance(1)
        return results


def _keep_freed_memory() -> None:
    """Free one large, untouched block: glibc then keeps smaller ones for reuse.

    Otherwise it returns each recording's arrays to the system, and mapping them anew takes
    longer than the FFT.
    """
    bytes(16 << 20)


def _in_workers(
    function: Callable[[T], R], items: Sequence[T], workers: int, advance: messages.Advance
) -> list[R]:
    from concurrent.futures import BrokenExecutor
    from multiprocessing import active_children

    size = max(1, min(_LARGEST_CHUNK, len(items) // (8 * workers)))
    strangers = set(active_children())
    pool = _pool(workers)
    results: list[R] = []
    try:
        chunks = [items[first : first + size] for first in range(0, len(items), size)]
        for future in [pool.submit(_run_chunk, function, chunk) for chunk in chunks]:
            done, said = future.result()
            for level, message in said:
                messages.log.log(level, "%s", message)
            results += done
            advance(len(done))
    except BaseException as error:
        for child in set(active_children()) - strangers:
            # SIGKILL, since a worker that is just starting still has the parent's SIGTERM handler.
            if child.pid:
                with suppress(ProcessLookupError):
                    os.kill(child.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        if isinstance(error, BrokenExecutor):
            raise BreathkitError(
                "a worker process died, perhaps out of memory. Try fewer --jobs."
            ) from error
        raise
    finally:
        pool.shutdown()
    return results


def _pool(workers: int) -> "Executor":
    """Fork where that is safe, since it saves each worker its imports; otherwise start afresh."""
    start = {"initializer": _start_worker, "initargs": (os.getpid(), messages.log.level)}
    if sys.platform == "linux" and threading.active_count() == 1 and "torch" not in sys.modules:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        return ProcessPoolExecutor(workers, get_context("fork"), **start)  # type: ignore[call-overload,no-any-return]

    # Unlike the standard library's spawn, loky does not run the caller's script again.
    from joblib.externals import loky

    pool: Executor = loky.ProcessPoolExecutor(workers, **start)
    return pool


def _start_worker(parent: int, log_level: int) -> None:
    from threadpoolctl import threadpool_limits

    _keep_freed_memory()
    use_one_thread()
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    messages.display.set(messages.no_display)
    messages.log.setLevel(log_level)
    messages.log.propagate = False
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """End this worker if its parent is killed, lest it hold a pipe open for ever."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.said.append((record.levelno, record.getMessage()))


def _run_chunk(
    function: Callable[[T], R], chunk: Sequence[T]
) -> tuple[list[R], list[tuple[int, str]]]:
    collector = _Collector()
    messages.log.handlers = [collector]
    return [function(item) for item in chunk], collector.said

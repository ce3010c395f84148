"""Spread the pieces of one long recording over the cores that no other recording is using."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from breathkit.io import Table
from breathkit.jobs.batch import Run
from breathkit.jobs.chunks import R, T
from breathkit.jobs.workers import usable_cores

if TYPE_CHECKING:
    from concurrent.futures import Future


def spare_threads(run: Run, table: Table) -> int:
    """Return how many threads each recording of a table may take."""
    recordings = max(1, len(set(table.get("path"))))
    return 1 if run.scheduler else max(1, (run.jobs or usable_cores()) // recordings)


def in_threads(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Yield ``function(item)`` in order. The caller's thread makes the items, a few ahead."""
    if threads == 1:
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    waiting: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

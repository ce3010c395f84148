"""``breathkit predict --live``: print rows as they come, and stop cleanly on a signal."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from threading import Event, current_thread, main_thread

import typer

from breathkit.io.appending import Appender
from breathkit.table import Table


def print_live(follow: Callable[[Event], Iterator[Table]], out: str) -> None:
    """Append the live rows to ``out``. An existing file must have the same columns."""
    stop, signals = Event(), list[int]()

    def ask_to_stop(number: int, _: object) -> None:
        signals.append(number)
        stop.set()

    with ExitStack() as stack:
        stack.enter_context(_handling(ask_to_stop))
        tables = follow(stop)
        appender = stack.enter_context(closing(Appender(out, next(tables))))
        for table in tables:
            appender.add(table)
    if signals:
        raise typer.Exit(128 + signals[0])


@contextmanager
def _handling(handler: Callable[[int, object], None]) -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)

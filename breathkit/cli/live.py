"""``breathkit predict --live``: print rows as they come, and end in good order on a signal."""

import io
import os
import signal
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from threading import Event, current_thread, main_thread

import typer

from breathkit.errors import BreathkitError
from breathkit.io import Table
from breathkit.io.descriptors import path_of_descriptor
from breathkit.io.output import spelt_out
from breathkit.io.paths import STDIO
from breathkit.io.tables import delimited


def print_live(follow: Callable[[Event], Iterator[Table]], out: str) -> None:
    """Add to ``out``. A file that has rows already must have these columns."""
    stop, signals = Event(), list[int]()

    def ask_to_stop(number: int, _: object) -> None:
        signals.append(number)
        stop.set()

    with ExitStack() as stack:
        stack.enter_context(_handling(ask_to_stop))
        tables = follow(stop)
        header = _lines(next(tables), out)[0]
        stream = sys.stdout.buffer if out == STDIO else stack.enter_context(open(out, "ab"))
        if not _continues(stream.fileno(), header, out):
            stream.write(header)
        stream.flush()
        for table in tables:
            rows = _lines(table, out)[1]
            stream.write(spelt_out(rows) if stream.isatty() else rows)
            stream.flush()
    if signals:
        raise typer.Exit(128 + signals[0])


def _lines(table: Table, out: str) -> tuple[bytes, bytes]:
    """Return the header, and the rows."""
    delimited.write(text := io.BytesIO(), table.stored(out))
    header, end, rows = text.getvalue().partition(b"\n")
    return header + end, rows


def _continues(descriptor: int, header: bytes, out: str) -> bool:
    status = os.fstat(descriptor)
    if not (stat.S_ISREG(status.st_mode) and status.st_size):
        return False
    if path := path_of_descriptor(descriptor) if out == STDIO else out:
        with open(path, "rb") as earlier:
            if earlier.readline(len(header)) != header:
                raise BreathkitError(
                    f"{path} holds other columns than these rows. Name a new file."
                )
    return True


@contextmanager
def _handling(handler: Callable[[int, object], None]) -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)

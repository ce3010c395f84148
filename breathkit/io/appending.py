"""Add rows to a table as they come."""

import io
import os
import stat
import sys
from contextlib import ExitStack
from typing import IO

from breathkit.errors import BreathkitError
from breathkit.io.descriptors import path_of_descriptor
from breathkit.io.output import spelt_out
from breathkit.io.tables import write_csv
from breathkit.table.paths import STDIO
from breathkit.table.table import Table


class Appender:
    """Appends rows to a CSV. An existing file must have the same ``columns``."""

    def __init__(self, out: str, columns: Table) -> None:
        self._out, self._stack = out, ExitStack()
        self._stream: IO[bytes] = (
            sys.stdout.buffer if out == STDIO else self._stack.enter_context(open(out, "ab"))  # noqa: SIM115
        )
        try:
            self._stream.write(self._opening(self._lines(columns)[0]))
            self._stream.flush()
        except BaseException:
            self.close()
            raise

    def add(self, table: Table) -> None:
        rows = self._lines(table)[1]
        self._stream.write(spelt_out(rows) if self._stream.isatty() else rows)
        self._stream.flush()

    def close(self) -> None:
        self._stack.close()

    def _lines(self, table: Table) -> tuple[bytes, bytes]:
        """Format a table as CSV: its header, and its rows."""
        write_csv(text := io.BytesIO(), table.stored(self._out))
        header, end, rows = text.getvalue().partition(b"\n")
        return header + end, rows

    def _opening(self, header: bytes) -> bytes:
        """Return what to write before appending: a header, or a line break after a truncated
        row.
        """
        status = os.fstat(descriptor := self._stream.fileno())
        if not (stat.S_ISREG(status.st_mode) and status.st_size):
            return header
        if not (path := path_of_descriptor(descriptor) if self._out == STDIO else self._out):
            return b""
        with open(path, "rb") as earlier:
            if earlier.readline(len(header)) != header:
                raise BreathkitError(
                    f"{path} holds other columns than these rows. Name a new file."
                )
            earlier.seek(-1, io.SEEK_END)
            return b"" if earlier.read() == b"\n" else b"\n"

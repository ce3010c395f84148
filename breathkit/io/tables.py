"""Write a table to a file."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import BinaryIO

from breathkit.io.descriptors import folder_of
from breathkit.io.output import open_output
from breathkit.messages import printable
from breathkit.table import Table, paths


def save(table: Table, destination: paths.PathLike) -> None:
    """Write a table as CSV. ``-`` is standard output."""
    with open_output(destination) as stream:
        write_csv(stream, stored(table, destination))


def stored(table: Table, destination: paths.PathLike) -> dict[str, list[str]]:
    """Return the columns for a file: paths relative to its folder, and the history last."""
    return paths.stored(table.with_history_last().columns, folder_of(destination, descriptor=1))


def write_csv(stream: BinaryIO, columns: Mapping[str, Sequence[str]]) -> None:
    """Write columns as UTF-8 CSV. For a terminal, control characters are spelt out."""
    shown = stream.isatty()
    lines = io.StringIO()
    # The writer quotes only the line breaks in its terminator, so give it both and trim one.
    writer = csv.writer(lines, lineterminator="\r\n")
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        writer.writerow(row)
        line = lines.getvalue()[:-2]
        stream.write((printable(line) if shown else line).encode() + b"\n")
        lines.seek(0)
        lines.truncate()

"""Delimited text to and from columns of strings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import BinaryIO

from breathkit.errors import BreathkitError
from breathkit.io.paths import FILE_TITLES
from breathkit.io.text import folded, seconds

# These headers are recognised in any case. Others keep their spelling.
_STANDARD = frozenset(
    {
        "path",
        "start",
        "end",
        "subject",
        "label",
        "truth",
        "prediction",
        "in_training",
        "time",
        "fold",
    }
)
_DELIMITERS = (",", "\t", ";", "|")
_SNIFFED_ROWS = 30


def parse(text: str, *, name: str, unheaded: Sequence[str] = ()) -> dict[str, list[str]]:
    """Split a table into columns, whatever its delimiter, passing over titles and blank rows.

    ``unheaded`` are the titles of a table that starts with a row of that many numbers.
    """
    if declared := re.match(r"sep=(.)\r?\n", text):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text, candidate))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    try:
        rows = [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise BreathkitError(f"{name} line {reader.line_num} is not valid CSV: {error}") from None
    if not rows:
        raise BreathkitError(f"{name} is empty")

    first = _header_index([row for _, row in rows[:_SNIFFED_ROWS]])
    header = [_header(cell) for cell in rows[first][1]]
    if len(header) == len(unheaded) and all(seconds(title) is not None for title in header):
        header, first = list(unheaded), first - 1
    body = []
    for line, row in rows[first + 1 :]:
        if any(map(str.strip, row[len(header) :])):
            raise BreathkitError(
                f"{name} line {line} has {len(row)} cells, but the header has {len(header)}. "
                f"Put a cell that holds '{delimiter}' in double quotes."
            )
        if len(row) < len(header) and header[-1] == "breathkit":
            raise BreathkitError(f"{name} line {line} is cut short: the table is incomplete")
        body.append(row + [""] * (len(header) - len(row)))

    columns: dict[str, list[str]] = {}
    for index, title in enumerate(header):
        cells = [row[index] for row in body]
        if title in columns:
            raise BreathkitError(f"{name} has two columns named '{title}'. Rename one.")
        if title or any(cells):
            columns[title or f"unnamed_{index + 1}"] = cells
    return columns


def write(stream: BinaryIO, columns: Mapping[str, Sequence[str]]) -> None:
    """Write columns as UTF-8 CSV."""
    lines = io.StringIO()
    # The writer quotes only the line breaks in its terminator, so give it both and trim one.
    writer = csv.writer(lines, lineterminator="\r\n")
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        writer.writerow(row)
        stream.write(lines.getvalue()[:-2].encode() + b"\n")
        lines.seek(0)
        lines.truncate()


def _header(cell: str) -> str:
    title = folded(cell)
    return title if title in _STANDARD else cell.strip()


def _fit(text: str, delimiter: str) -> tuple[bool, int]:
    """Rate a delimiter: does it reveal a standard header, and how many rows does it split alike?"""
    try:
        reader = csv.reader(io.StringIO(text[:1_000_000], newline=""), delimiter=delimiter)
        rows = list(islice(filter(None, reader), _SNIFFED_ROWS))
    except csv.Error:
        return False, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    named = any(_header(cell) in _STANDARD for row in rows for cell in row)
    return named, max(widths.values(), default=0)


def _header_index(rows: list[list[str]]) -> int:
    """Find the header: the first row that is no title.

    A title is a lone cell, or a row of unknown names shortly above one with standard names.
    """
    titles = [[_header(cell) for cell in row if cell.strip()] for row in rows]
    first = next((k for k, own in enumerate(titles) if len(own) > 1 or own[0] in _STANDARD), 0)
    if _STANDARD.isdisjoint(titles[first]) and {*map(str.lower, titles[first])}.isdisjoint(
        FILE_TITLES
    ):
        below = range(first + 1, min(first + 5, len(rows)))
        named = (
            k for k in below if "path" in titles[k] or len(_STANDARD.intersection(titles[k])) > 1
        )
        return next(named, first)
    return first

"""Decode text, numbers and times as people, Windows and spreadsheets save them."""

import codecs
import math
import os
import re
from collections.abc import Sequence

import numpy as np

from breathkit.arrays import Floats
from breathkit.errors import BreathkitError
from breathkit.io.paths import PathLike
from breathkit.messages import log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "?"})
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]?\d(?:[.,]\d+)?)")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def read_bytes(path: PathLike) -> bytes:
    """Read a file, with an error that names it."""
    try:
        with open(path, "rb") as stream:
            return stream.read()
    except OSError as error:
        raise BreathkitError(f"cannot read {os.fspath(path)}: {error.strerror}") from None


def read_text(path: PathLike) -> str:
    """Read and decode a text file."""
    return decode(read_bytes(path), name=os.fspath(path))


def decode(data: bytes, *, name: str) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252 with a warning."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if not marked and b"\0" in data[:4096]:
        raise BreathkitError(f"{name} is binary, or UTF-16 with no byte-order mark, not UTF-8 text")
    try:
        text = data.decode(marked or "utf-8-sig")
    except UnicodeDecodeError:
        if marked:
            raise BreathkitError(f"{name} is damaged {marked.upper()} text") from None
        log.warning(
            "%s is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.",
            name,
        )
        text = data.decode("cp1252", errors="backslashreplace")
    return text.rstrip("\x1a")  # DOS end-of-file mark


def is_missing(cell: str) -> bool:
    """Tell whether a cell is blank, or a usual spelling of "no value"."""
    return cell.strip().lower() in _MISSING


def number(cell: str, *, decimal_comma: bool = False) -> float | None:
    """Parse a finite number, or return None.

    A comma is a decimal mark, except in ``1,234``, which is ambiguous unless ``decimal_comma``.
    """
    cell = cell.strip()
    if "_" in cell or (not decimal_comma and _MAYBE_THOUSANDS.fullmatch(cell)):
        return None
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def plain_numbers(cells: Sequence[str]) -> Floats | None:
    """Parse a column at once, if every cell is a finite number with no comma."""
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() and "_" not in "".join(cells) else None


def seconds(cell: str) -> float | None:
    """Parse ``83.5``, ``83,5``, ``1:23.5`` or ``0:01:23.5``, or return None."""
    if clock := _CLOCK.fullmatch(cell.strip()):
        hours, minutes, rest = clock.groups("0")
        return 3600 * int(hours) + 60 * int(minutes) + float(rest.replace(",", "."))
    return number(cell, decimal_comma=True)


def format_seconds(value: float) -> str:
    """Spell a time to the microsecond, which singles out a sample at any audio rate."""
    return repr(round(float(value), 6))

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
_ENCODING_VARIABLE = "BREATHKIT_ENCODING"
_CODE_PAGES = (*(f"cp{number}" for number in range(1250, 1258)), "cp932", "gbk", "cp949", "cp950")
# In Windows-1252: three accented letters in a row, an unused byte, or a sign within a word.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbf][a-z]|\xa3[a-z\xe0-\xff]"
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
    """Decode a workbook, Unicode in any form, or else a Windows code page with a warning."""
    if data.startswith(b"PK\x03\x04"):
        from breathkit.io import workbook

        return workbook.as_text(data, name=name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise BreathkitError(f"{name} is an old or protected Excel file. Save it as .xlsx or CSV.")
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    wide = wide or _unmarked_utf16(data[:4096], name)
    try:
        text = data.decode(wide or "utf-8-sig")
    except UnicodeDecodeError:
        if wide:
            raise BreathkitError(f"{name} is damaged {wide.upper()} text") from None
        text = _from_code_page(data, name)
    return text.rstrip("\x1a")  # DOS end-of-file mark


def _unmarked_utf16(head: bytes, name: str) -> str | None:
    if b"\0" not in head:
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 50:
        raise BreathkitError(f"{name} is binary, and neither text nor audio that breathkit knows")
    return "utf-16-be" if even > odd else "utf-16-le"


def _from_code_page(data: bytes, name: str) -> str:
    """No code page says which it is. Take the Western one, unless it gives nonsense."""
    if page := os.environ.get(_ENCODING_VARIABLE):
        try:
            return data.decode(page)
        except (LookupError, UnicodeDecodeError) as error:
            raise BreathkitError(
                f"{name} cannot be read as {_ENCODING_VARIABLE}: {error}"
            ) from None
    page, damaged = "cp1252", data.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f]", damaged)) > 4 * damaged.count("\ufffd"):
        page = "UTF-8 with a few stray bytes"
    elif _NOT_WESTERN.search(data):
        from charset_normalizer import from_bytes

        telling = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", data[:100_000]))
        best = from_bytes(telling, cp_isolation=list(_CODE_PAGES)).best()
        page = best.encoding if best else page
        # Chinese is valid Korean too, but then has ideographs, which Korean now rarely uses.
        if page == "cp949" and re.search("[\u4e00-\u9fff]", str(best)):
            page = "gbk"
    log.warning(
        "%s is not plain UTF-8, and was read as %s. "
        "If names look wrong, save it as UTF-8 or set %s.",
        *(name, page.replace("cp", "Windows-"), _ENCODING_VARIABLE),
    )
    return data.decode(page.split()[0], errors="backslashreplace")


def folded(title: str) -> str:
    """Spell a column's name so that case and spaces make no difference."""
    return "_".join(title.casefold().split())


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
        value = float(cell.replace(",", ".").replace("−", "-"))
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

"""An Excel workbook as the text of a table."""

import csv
import datetime
import io
import re
import warnings
from typing import Any

import openpyxl

from breathkit.errors import BreathkitError
from breathkit.io import archive
from breathkit.messages import log


def as_text(data: bytes, *, name: str) -> str:
    """Return the first sheet that shows anything, with tabs between the cells."""
    try:
        archive.open_zip(io.BytesIO(data), name=name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no value
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {
                one.title: _rows(one) for one in book.worksheets if one.sheet_state == "visible"
            }
    except (*archive.DAMAGE, KeyError, TypeError, OSError) as error:
        raise BreathkitError(f"{name} is no readable Excel workbook: {error}") from None
    filled = [title for title, rows in sheets.items() if any(map(any, rows))]
    if len(filled) > 1:
        log.warning("%s has %s sheets; only the first, '%s', is read", name, len(filled), filled[0])
    lines = io.StringIO()
    csv.writer(lines, delimiter="\t").writerows(sheets[filled[0]] if filled else [])
    return lines.getvalue()


def _rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return [[*map(_cell, row)] for row in sheet.iter_rows()]


def _cell(cell: Any) -> str:
    """Spell a value as the sheet shows it, but a time in seconds."""
    value = cell.value
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    elif isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    elif type(value) is int and re.fullmatch("0+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)

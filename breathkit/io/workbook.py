"""An Excel workbook as the text of a table."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.worksheet.cell_range import CellRange

from breathkit.errors import BreathkitError
from breathkit.io import npz
from breathkit.messages import log
from breathkit.table.cells import HOURS_AND_MINUTES

_WIDEST_MERGE = 1000
# What any workbook may hold, and how much more for each byte of its file. Excel's own have about
# one tag a byte.
_ANY_TAGS, _TAGS_A_BYTE = 400_000, 3
_ANY_CELLS, _CELLS_A_BYTE = 2_000_000, 4


def as_text(data: bytes, *, name: str) -> str:
    """Return the first sheet that shows anything, with tabs between the cells."""
    try:
        _check_markup(npz.open_zip(io.BytesIO(data), name=name), len(data), name)
        room = _Room(name, _ANY_CELLS + _CELLS_A_BYTE * len(data))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no value
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
                for only in (True, False)
            )
            filled = [
                one for one in values.worksheets if _shows_anything(formulas[one.title], room)
            ]
            rows = _rows(filled[0], formulas[filled[0].title], room) if filled else []
    except (*npz.DAMAGE, KeyError, TypeError, OSError) as error:
        raise BreathkitError(f"{name} is no readable Excel workbook: {error}") from None
    if len(filled) > 1:
        log.warning(
            "%s has %s sheets; only the first, '%s', is read", name, len(filled), filled[0].title
        )
    lines = io.StringIO()
    csv.writer(lines, delimiter="\t").writerows(rows)
    return lines.getvalue()


def _check_markup(archive: zipfile.ZipFile, size: int, name: str) -> None:
    tags, most = 0, _ANY_TAGS + _TAGS_A_BYTE * size
    for member in archive.infolist():
        with archive.open(member) as source:
            while block := source.read(1 << 20):
                if (tags := tags + block.count(b"<")) > most:
                    raise BreathkitError(
                        f"{name} is over the limit of {most:,} tags for its size. Save it as CSV."
                    )


class _Room:
    """Limits the cells read, blank ones too: one value far to the right fills its whole row."""

    def __init__(self, name: str, most: int) -> None:
        self.name, self._most, self._used = name, most, 0

    def take(self, cells: int) -> None:
        self._used += cells
        if self._used > self._most:
            raise BreathkitError(
                f"{self.name} spans over the limit of {self._most:,} cells for its size. "
                "Delete what lies far from the table."
            )

    def rows(self, sheet: Any) -> Iterator[Any]:
        for row in sheet.iter_rows():
            self.take(len(row) + 1)
            yield row


def _shows_anything(sheet: Any, room: _Room) -> bool:
    sheet.reset_dimensions()  # some programs state them wrongly
    cells = (cell.value for row in room.rows(sheet) for cell in row)
    return sheet.sheet_state == "visible" and any(value not in (None, "") for value in cells)


def _rows(sheet: Any, formulas: Any, room: _Room) -> list[list[str]]:
    sheet.reset_dimensions()
    with sheet._get_source() as source:  # a read-only sheet tells nothing of merged cells
        markup = source.read()
    rows = [[*map(_cell, row)] for row in room.rows(sheet)]
    if re.search(rb"<(?:\w+:)?f[ >]", markup):
        _check_formulas(sheet, formulas, room.name)
    for place in re.findall(rb"mergeCell ref=.([A-Z]+\d+:[A-Z]+\d+)", markup):
        _spread(rows, CellRange(place.decode()), room)
    return rows


def _check_formulas(sheet: Any, formulas: Any, name: str) -> None:
    """Refuse formulas that were never computed, which would be read as blanks or zeros."""
    results = [
        (formula.coordinate, cell)
        for pair in zip(formulas.iter_rows(), sheet.iter_rows(), strict=False)
        for formula, cell in zip(*pair, strict=False)
        if formula.data_type == "f"
    ]
    maker = str(sheet.parent._archive.read("xl/workbook.xml"))
    zeros = 'fullCalcOnLoad="1"' in maker and all(cell.value == 0 for _, cell in results)
    for place, cell in results:
        if zeros or (cell.value is None and cell.data_type == "n"):
            raise BreathkitError(
                f"{name}: the cell {place} holds a formula that was never computed. "
                "Open the file in Excel or LibreOffice, and save it."
            )


def _spread(rows: list[list[str]], merged: CellRange, room: _Room) -> None:
    """Copy a merged range's value to each of its cells, except for titles and spanning headings."""
    top, left = merged.min_row - 1, merged.min_col - 1
    if top >= len(rows) or not any(value := rows[top][left : left + 1]):
        return
    wide = (sum(map(bool, row)) > 1 for row in itertools.islice(rows, top))
    across = any(wide) and sum(map(bool, rows[top])) > 1
    stop = min(merged.max_col, left + _WIDEST_MERGE) if across else left + 1
    for row in rows[top : merged.max_row]:
        room.take(stop - min(left, len(row)))
        row += [""] * (stop - len(row))
        row[left:stop] = value * (stop - left)


def _cell(cell: Any) -> str:
    """Format a cell's value as Excel displays it, but a duration as seconds."""
    value = cell.value
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
        if "s" not in re.sub(r"\[\$.*?\]", "", cell.number_format.lower()):
            # Excel makes this of a typed 1:23, which in a recording is minutes and seconds.
            return f"{value // 3600:.0f}:{value % 3600 // 60:02.0f}{HOURS_AND_MINUTES}"
    elif isinstance(value, datetime.datetime):
        timed = "h" in re.sub(r"\[.*?\]", "", cell.number_format.lower())
        return value.isoformat(" ").removesuffix("" if timed else " 00:00:00")
    elif type(value) is int and re.fullmatch("0+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)

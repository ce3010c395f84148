"""RespiratoryDatabase@TR: ``H002_L1.wav``, with each patient's grade of COPD in a sheet."""

import os
import re
from functools import cache

from breathkit.importing.layouts.base import Cells, Layout
from breathkit.importing.tables import read_cells
from breathkit.table.cells import folded
from breathkit.table.columns import SUBJECT
from breathkit.table.paths import stem

_NAME = re.compile(r"(H\d{3})_([LR][1-6])")
_SHEETS = ("Labels.xlsx", "labels.xlsx", "patients.csv")


def _grades(folder: str) -> dict[str, str]:
    """Read the sheet beside the recordings, or one folder up. It spells a grade as ``COPD3``."""
    places = (os.path.join(folder, *up, name) for up in ((), (os.pardir,)) for name in _SHEETS)
    if not (sheet := next(filter(os.path.isfile, places), "")):
        return {}
    columns = read_cells(sheet).columns
    names, grades = (
        next((cells for title, cells in columns.items() if folded(title) in titles), [])
        for titles in (("patient_id", "subject"), ("diagnosis", "grade"))
    )
    found = (re.fullmatch(r"(?i)(?:COPD ?)?([0-4])", cell.strip()) for cell in grades)
    return {name.strip(): grade[1] for name, grade in zip(names, found, strict=False) if grade}


def _describe(files: list[str], root: str) -> list[Cells]:
    grades, rows = cache(_grades), []
    for file in files:
        subject, site = stem(file).split("_")
        grade = grades(os.path.dirname(file)).get(subject)
        rows.append({SUBJECT: subject, "site": site} | ({"grade": grade} if grade else {}))
    return rows


RESPIRATORY_TR = Layout(
    "respiratory-tr",
    "RespiratoryDatabase@TR: subject, site, and the grade of COPD from 0 to 4.",
    lambda path: bool(_NAME.fullmatch(stem(path))),
    _describe,
)

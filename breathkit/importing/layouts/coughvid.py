"""COUGHVID: ``<uuid>.webm``, with ``<uuid>.json`` and ``metadata_compiled.csv`` beside it."""

import os
import re
from functools import cache

from breathkit.errors import BreathkitError
from breathkit.importing.layouts.base import Cells, Layout
from breathkit.importing.tables import read_cells
from breathkit.io import text
from breathkit.messages import log
from breathkit.table.cells import cleaned
from breathkit.table.columns import LABEL, SUBJECT
from breathkit.table.paths import stem

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_SHEET = "metadata_compiled.csv"
_FIELDS = {"status": "label", "age": "age", "gender": "sex", "cough_detected": "cough_detected"}
_FLAGS = ("respiratory_condition", "fever_muscle_pain")


def _fits(path: str) -> bool:
    """Tell whether a file is COUGHVID's: a UUID as its name, and the corpus's metadata beside
    it.
    """
    folder = os.path.dirname(os.path.abspath(path))
    return bool(_UUID.fullmatch(stem(path))) and bool(
        os.path.isfile(os.path.join(folder, f"{stem(path)}.json")) or _sheet_in(folder)
    )


def _sheet_in(folder: str) -> str:
    places = (os.path.join(place, _SHEET) for place in (folder, os.path.dirname(folder)))
    return next(filter(os.path.isfile, places), "")


def _describe(files: list[str], root: str) -> list[Cells]:
    @cache
    def listed(folder: str) -> dict[str, Cells]:
        if not (path := _sheet_in(folder)):
            return {}
        sheet = read_cells(path)
        return dict(zip(sheet.column("uuid"), sheet.rows(), strict=True))

    rows = []
    for file in files:
        folder, uuid = os.path.dirname(os.path.abspath(file)), stem(file)
        answers = listed(folder).get(uuid) or _read_metadata(os.path.join(folder, f"{uuid}.json"))
        rows.append({SUBJECT: uuid} | _cells(answers))
    return rows


def _cells(answers: Cells) -> Cells:
    """Return a recording's columns. An unanswered question stays blank."""
    cells = {title: cleaned(answers.get(key, "")) for key, title in _FIELDS.items()}
    flags = {
        key: {"true": "1", "false": "0"}.get(answers.get(key, "").strip().lower(), "")
        for key in _FLAGS
    }
    status = cells[LABEL].lower()
    return cells | flags | {"covid": {"covid-19": "1", "healthy": "0"}.get(status, "")}


def _read_metadata(path: str) -> Cells:
    try:
        answers = dict(text.read_json(path)) if os.path.isfile(path) else {}
    except (BreathkitError, ValueError, TypeError) as error:
        log.warning("%s cannot be read and is ignored: %s", path, error)
        return {}
    return {key: str(value) for key, value in answers.items() if value is not None}


COUGHVID = Layout(
    "coughvid",
    "COUGHVID: subject (the file's UUID), label (its status), age, sex, cough_detected, covid.",
    _fits,
    _describe,
)

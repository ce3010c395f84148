"""Coswara: ``20200413/<person>/cough-heavy.wav``, with ``metadata.json`` in each folder."""

import os
import re
from collections.abc import Mapping
from functools import cache

from breathkit.errors import BreathkitError
from breathkit.importing.layouts.base import Cells, Layout
from breathkit.importing.tables import read_cells
from breathkit.io import text
from breathkit.messages import log
from breathkit.table.columns import ID, LABEL, SUBJECT
from breathkit.table.paths import stem

_SOUND = re.compile(
    r"breathing-(deep|shallow)|cough-(heavy|shallow)|counting-(fast|normal)|vowel-[aeo]"
)
_FIELDS = {"g": "sex", "a": "age", "covid_status": "covid_status", "l_c": "country"}
_FLAGS = {
    **{name: name for name in ("smoker", "asthma", "cold", "cough", "fever", "pneumonia")},
    "bd": "breathing_difficulty",
    "cld": "chronic_lung_disease",
}
_RESPIRATORY = ("asthma", "bd", "cld", "cold", "cough", "pneumonia", "st", "others_resp")
_OTHERS = (
    "ht",
    "diabetes",
    "diarrhoea",
    "fever",
    "ftg",
    "mp",
    "loss_of_smell",
    "ihd",
    "others_preexist",
)


def _describe(files: list[str], root: str) -> list[Cells]:
    combined = cache(_combined)

    @cache
    def person(folder: str) -> Cells:
        subject = os.path.basename(folder)
        listed = combined(os.path.dirname(folder)).get(subject, {})
        answers = {**_read_metadata(folder), **{key: cell for key, cell in listed.items() if cell}}
        return {SUBJECT: subject, **_cells(answers)}

    folders = [os.path.dirname(os.path.abspath(file)) for file in files]
    return [
        {"sound": stem(file), **person(folder)} for file, folder in zip(files, folders, strict=True)
    ]


def _cells(answers: Mapping[str, object]) -> Cells:
    """Turn Coswara's questionnaire fields into columns.

    The corpus leaves "no" blank; it becomes 0.
    """
    if not answers:
        return {}
    cells = {title: str(answers.get(key, "")).strip() for key, title in _FIELDS.items()}
    for key, title in _FLAGS.items():
        cells[title] = str(int(_says(answers, key)))
    status = cells["covid_status"]
    cells |= {LABEL: status, "healthy": status and str(int(status == "healthy"))}
    return cells | _thesis_classes(answers, status)


def _says(answers: Mapping[str, object], key: str) -> bool:
    return str(answers.get(key)).strip().lower() in ("true", "y")


def _thesis_classes(answers: Mapping[str, object], status: str) -> Cells:
    """The classes of Deshpande, "Breathing Patterns in Speech", section 11.4.1.

    Someone with neither a respiratory disorder nor strict health has no ``disorder``.
    """
    covid = status.startswith("positive")
    ill = covid or any(_says(answers, key) for key in _RESPIRATORY)
    well = status == "healthy" and not ill and not any(_says(answers, key) for key in _OTHERS)
    return {key: str(int(_says(answers, key))) for key in ("st", "others_resp")} | {
        "covid": "" if status in ("", "under_validation") else str(int(covid)),
        "strictly_healthy": status and str(int(well)),
        "disorder": "1" if ill else "0" if well else "",
    }


def _read_metadata(folder: str) -> dict[str, object]:
    path = os.path.join(folder, "metadata.json")
    try:
        return dict(text.read_json(path)) if os.path.exists(path) else {}
    except (BreathkitError, ValueError, TypeError) as error:
        log.warning("%s cannot be read and is ignored: %s", path, error)
        return {}


def _combined(folder: str) -> dict[str, Cells]:
    """Read the corpus-wide sheet, which lies up to three folders above a person's."""
    for _ in range(3):
        path = os.path.join(folder, "combined_data.csv")
        if os.path.exists(path):
            sheet = read_cells(path)
            return dict(zip(sheet.column(ID), sheet.rows(), strict=True))
        folder = os.path.dirname(folder)
    return {}


COSWARA = Layout(
    "coswara",
    "Coswara: subject, sound, sex, age, covid_status (also as label), symptoms, covid, disorder.",
    lambda path: bool(_SOUND.fullmatch(stem(path))),
    _describe,
)

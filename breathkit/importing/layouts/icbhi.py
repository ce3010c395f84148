"""ICBHI 2017: ``101_1b1_Pr_sc_Meditron.wav``, with metadata files beside or above the audio."""

import os
import re
from collections.abc import Callable
from functools import cache

from breathkit.errors import BreathkitError
from breathkit.importing.annotations import find, icbhi
from breathkit.importing.layouts.base import Cells, Layout
from breathkit.io import text
from breathkit.messages import log
from breathkit.table.cells import is_missing
from breathkit.table.columns import LABEL, SUBJECT
from breathkit.table.paths import stem

_NAME = re.compile(
    r"(?P<subject>\d{3})_(?P<recording>\d\w\d)_(?P<site>[A-Z][a-z])_(?P<mode>[sm]c)_"
    r"(?P<device>[A-Za-z0-9]+)"
)
_SEXES = {"M": "male", "F": "female"}


def _describe(files: list[str], root: str) -> list[Cells]:
    sheet = cache(_sheet)
    return [_cells(file, sheet) for file in files]


def _cells(file: str, sheet: Callable[[str, str], dict[str, list[str]]]) -> Cells:
    name = _NAME.fullmatch(stem(file))
    cells = name.groupdict() if name else {}
    folder = os.path.dirname(os.path.abspath(file))
    if diagnosis := sheet(folder, "diagnosis").get(cells[SUBJECT]):
        cells["diagnosis"] = diagnosis[0]
    if len(person := sheet(folder, "demographic").get(cells[SUBJECT], [])) >= 2:
        cells["age"] = "" if is_missing(person[0]) else person[0]
        cells["sex"] = _SEXES.get(person[1], "")
    if split := sheet(folder, "train_test").get(_without_device(stem(file))):
        cells["split"] = split[0]
    return cells | _recording_label(file)


def _recording_label(file: str) -> Cells:
    """Label a recording with the union of its cycles' findings."""
    try:
        annotation = find(file, icbhi.SUFFIX)
        labels = {event.cells[LABEL] for event in icbhi.read(annotation)} if annotation else set()
    except BreathkitError as error:
        log.warning("%s", error)
        return {}
    if not labels:
        return {}
    return icbhi.cells_of(bool(labels & {"crackle", "both"}), bool(labels & {"wheeze", "both"}))


def _sheet(folder: str, word: str) -> dict[str, list[str]]:
    """Read the nearest metadata file with ``word`` in its name, keyed by its first field."""
    for place in (folder, os.path.dirname(folder), os.path.dirname(os.path.dirname(folder))):
        for name in sorted(os.listdir(place)) if os.access(place, os.R_OK) else ():
            if word in name.lower() and name.endswith((".txt", ".csv")) and name[0] != ".":
                lines = text.read_text(os.path.join(place, name)).splitlines()
                rows = [re.split(r"[\s,;]+", line.strip()) for line in lines]
                return {_without_device(row[0]): row[1:] for row in rows}
    return {}


def _without_device(name: str) -> str:
    """Drop the device from a recording's name, since the official split has one wrong."""
    return "_".join(name.split("_")[:4])


ICBHI = Layout(
    "icbhi",
    "ICBHI 2017: subject, site, device, diagnosis, age, sex, split, label, abnormal.",
    lambda path: bool(_NAME.fullmatch(stem(path))),
    _describe,
)

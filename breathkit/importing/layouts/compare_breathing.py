"""ComParE 2020, breathing: ``wav/train_00.wav``, with every belt trace in ``lab/labels.csv``."""

import os
import re

from breathkit.importing.layouts.base import Cells, Layout
from breathkit.table.columns import SUBJECT
from breathkit.table.paths import stem

_NAME = re.compile(r"(train|devel|test)_\d+")


def _labels(file: str) -> str:
    folder = os.path.dirname(file)
    places = (os.path.join(folder, *up, "lab", "labels.csv") for up in ((), (os.pardir,)))
    return next(filter(os.path.isfile, map(os.path.normpath, places)), "")


def _fits(path: str) -> bool:
    return bool(_NAME.fullmatch(stem(path)))


def _cells(file: str) -> Cells:
    """Return a file's columns. Each file is a different speaker."""
    name = stem(file)
    return {SUBJECT: name, "split": name.partition("_")[0], "upper_belt": _labels(file)}


def _has_belts(labels: str) -> bool:
    try:
        with open(labels, "rb") as stream:
            return b"upper_belt" in stream.read(1000).replace(b"\0", b"").lower()
    except OSError:
        return False


COMPARE_BREATHING = Layout(
    "compare-breathing",
    "ComParE 2020 breathing: subject, split, and upper_belt, the file of traces.",
    # The other tasks of that challenge name their files alike, but repeat their speakers.
    lambda path: _fits(path) and _has_belts(_labels(path)),
    lambda files, root: [_cells(file) for file in files],
)

"""SPRSound: ``train_wav/40138127_14.7_0_p1_137.wav``, labelled in ``train_json/``."""

import os
import re

from breathkit.errors import BreathkitError, listing, plural
from breathkit.importing.annotations import sprsound
from breathkit.importing.annotations.flags import warn_of_wording
from breathkit.importing.layouts.base import Cells, Layout
from breathkit.importing.wording import lung_findings
from breathkit.messages import log
from breathkit.table.columns import ABNORMAL, LABEL, SUBJECT
from breathkit.table.paths import stem

_NAME = re.compile(r"(\d*)_(\d+(?:\.\d+)?)_([01])_(p\d+)_\d+")
# The innermost folder decides, so that test_json/inter_test_json/ is "inter_test".
_SPLIT = re.compile(r"(?:^|/)(inter_test|intra_test|train|valid|test)[^/]*_(?:json|wav)(?=/)")


def _cells(file: str) -> Cells:
    subject, age, sex, site, _ = stem(file).split("_")
    cells = {SUBJECT: subject, "age": age, "sex": ("male", "female")[int(sex)], "site": site}
    annotation = sprsound.find(file)
    if splits := _SPLIT.findall(os.path.abspath(annotation or file).replace(os.sep, "/")):
        cells["split"] = splits[-1]
    try:
        label = sprsound.recording_label(annotation) if annotation else ""
    except BreathkitError as error:
        log.warning("%s", error)
        label = ""
    # A poor recording is neither normal nor abnormal.
    said = lung_findings(label)[2] if label else None
    if said is None and label.lower() not in ("", "poor quality"):
        warn_of_wording([label])
    abnormal = "" if said is None else str(int(said))
    return cells | {LABEL: label, "recording_label": label, ABNORMAL: abnormal}


def _describe(files: list[str], root: str) -> list[Cells]:
    """Return each recording's columns.

    Some releases lack a patient's number or a recording's class.
    """
    rows = [_cells(file) for file in files]
    for title, what in (
        (SUBJECT, "patient's number in the name"),
        (LABEL, "recording's class"),
    ):
        if lacking := [file for file, row in zip(files, rows, strict=True) if not row[title]]:
            count, examples = plural(len(lacking), "file"), listing(lacking, most=3)
            log.warning("found no %s, and so no %s, for %s: %s", what, title, count, examples)
    return rows


SPRSOUND = Layout(
    "sprsound",
    "SPRSound: subject, age, sex, site, split, label, recording_label, abnormal.",
    lambda path: bool(_NAME.fullmatch(stem(path))),
    _describe,
)

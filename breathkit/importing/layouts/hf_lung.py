"""HF_Lung: ``steth_20190801_09_46_05.wav`` and ``trunc_2019-07-16-10-09-35-L1_0.wav``.

It names no patients. Its authors say that recordings of one date are very likely of one person.
"""

import os
import re

from breathkit.errors import BreathkitError
from breathkit.importing.annotations import find, hf_lung, icbhi
from breathkit.importing.layouts.base import Cells, Layout
from breathkit.messages import log
from breathkit.table.columns import LABEL
from breathkit.table.paths import stem

_NAME = re.compile(
    r"(?P<device>steth|trunc)_(?P<date>\d{4}-?\d\d-?\d\d)(?:[-_]\d\d){3}(?:-(?P<site>L\d+))?(?:_\d+)?"
)


def _cells(file: str) -> Cells:
    name = _NAME.fullmatch(stem(file))
    parts = name.groupdict("") if name else {}
    cells = {
        "subject": parts["date"].replace("-", ""),
        "device": parts["device"],
        "site": parts["site"],
    }
    if (folder := os.path.basename(os.path.dirname(os.path.abspath(file)))) in ("train", "test"):
        cells["split"] = folder
    try:
        annotation = find(file, hf_lung.SUFFIX)
        labels = {e.cells[LABEL].upper() for e in hf_lung.read(annotation)} if annotation else set()
    except BreathkitError as error:
        log.warning("%s", error)
        return cells
    wheeze = bool(labels & {"WHEEZE", "STRIDOR", "RHONCHI"})
    return cells | (icbhi.cells_of("D" in labels, wheeze) if labels else {})


HF_LUNG = Layout(
    "hf-lung",
    "HF_Lung: subject (the date in the name), device, site, split, label, abnormal.",
    lambda path: bool(_NAME.fullmatch(stem(path))),
    lambda files, root: [_cells(file) for file in files],
)

"""The layouts of users' own folders."""

import os

from breathkit.importing.layouts.base import Cells, Layout
from breathkit.table.columns import LABEL


def _nothing(files: list[str], root: str) -> list[Cells]:
    return [{} for _ in files]


def _folder_labels(files: list[str], root: str) -> list[Cells]:
    folders = [os.path.dirname(os.path.abspath(file)) for file in files]
    top = os.path.abspath(root)
    return [{LABEL: "" if folder == top else os.path.basename(folder)} for folder in folders]


PLAIN = Layout("plain", "Any folder of audio, with no labels.", bool, _nothing, detected=False)
FOLDERS = Layout(
    "folders",
    "The label is the name of the folder that holds the file.",
    bool,
    _folder_labels,
    detected=False,
)

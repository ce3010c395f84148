"""Raven's selection tables: tabs, a header, and a row for each view of each selection."""

import re

from breathkit.errors import BreathkitError, listing
from breathkit.io import text
from breathkit.io.annotations.event import Event, labelled
from breathkit.io.tables import delimited
from breathkit.io.tables.table import Table
from breathkit.io.tables.targets import numbers_in
from breathkit.messages import log

SUFFIX = ".Table.1.selections.txt"
OTHER_SUFFIXES = (".selections.txt", ".txt")
_BEGIN, _END, _OFFSET = "Begin Time (s)", "End Time (s)", "File Offset (s)"
_FILES = ("Begin Path", "Begin File")
_LABELS = ("Annotation", "Label", "Class", "Type", "Call Type", "Sound", "Species", "Tags")
_MEASURED = re.compile(r"Selection|View|Channel|(?:Begin|End) .*|.*\(.*\)", re.IGNORECASE)


def fits(path: str) -> bool:
    try:
        with open(path, "rb") as stream:
            return _BEGIN.lower().encode() in stream.read(4000).replace(b"\0", b"").lower()
    except OSError:
        return False


def read(path: str, tier: str = "") -> list[Event]:
    """Read the selections of one recording. ``tier`` names the column of labels."""
    files = by_file(path, tier)
    if len(files) > 1:
        raise BreathkitError(
            f"{path} has selections in {listing(files, most=3)}. Give it as the input instead."
        )
    return next(iter(files.values()), [])


def by_file(path: str, tier: str = "") -> dict[str, list[Event]]:
    """Return the events of each sound file, whose name is blank if the table does not give it."""
    if not fits(path):
        text.read_bytes(path)
        raise BreathkitError(f"{path} has no column '{_BEGIN}', as Raven's tables do")
    table = Table(delimited.parse(text.read_text(path), name=path), path)
    files = next((table.column(t) for t in _FILES if table.spelling(t) in table), table.get(""))
    starts, ends = numbers_in(table, _BEGIN), numbers_in(table, _END)
    # In a table of several files, times run on from one file to the next.
    if table.spelling(_OFFSET) in table and any(files):
        offsets = numbers_in(table, _OFFSET)
        starts, ends = offsets, (offsets + ends - starts).round(9)
    elif len(set(files)) > 1:
        raise BreathkitError(
            f"{path} spans several files. In Raven, add the measurement File Offset."
        )
    labels, seen = _labels(table, tier), set()
    found: dict[str, list[Event]] = {}
    for row, number in enumerate(table.get(table.spelling("Selection"))):
        key = (number or row, files[row], starts[row], ends[row])
        if key not in seen and ends[row] != starts[row]:
            event = Event(float(starts[row]), float(ends[row]), {"label": labels[row].strip()})
            found.setdefault(files[row].strip(), []).append(event)
        seen.add(key)
    if points := sum(key[2] == key[3] for key in seen):
        log.warning(
            "%s: left out %s of its selections, which mark points, not regions", path, points
        )
    return {file: labelled(events) for file, events in found.items()}


def _labels(table: Table, tier: str) -> list[str]:
    if tier:
        return table.column(tier, option="--set tier")
    named = [table.spelling(title) for title in _LABELS if any(table.get(table.spelling(title)))]
    others = [t for t, cells in table.columns.items() if any(cells) and not _MEASURED.fullmatch(t)]
    if not named and len(others) > 1:
        log.warning(
            "%s: the labels are taken from '%s'; --set tier= names another column",
            table.name,
            others[0],
        )
    return table.get(next(iter(named + others), ""))

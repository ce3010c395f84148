"""Tables whose rows are events: their times, and which recordings two of them share."""

import os
import re
from collections import Counter

import numpy as np

from breathkit.arrays import Floats
from breathkit.errors import BreathkitError
from breathkit.table.cells import composed
from breathkit.table.columns import END, PATH, PREDICTED_BY, START
from breathkit.table.paths import stem
from breathkit.table.table import Table

COUGH = "cough"


def recording_keys(first: Table, second: Table) -> tuple[list[str], list[str]]:
    """Return keys that pair the recordings of two tables: their paths, or else their file stems."""
    for table in (first, second):
        if "" in (cells := table.column(PATH)):
            raise BreathkitError(
                f"{table.name} row {cells.index('') + 1} has no path. Each row names its recording."
            )
    real = {
        path: composed(os.path.realpath(path)) for t in (first, second) for path in t.column(PATH)
    }
    ours, theirs = ([real[path] for path in table.column(PATH)] for table in (first, second))
    if set(ours) & set(theirs):
        return ours, theirs
    for paths in (ours, theirs):
        if twice := [name for name, n in Counter(map(stem, set(paths))).items() if n > 1]:
            raise BreathkitError(
                f"{first.name} and {second.name} share no path, and the name '{twice[0]}' alone "
                "fits several recordings"
            )
    return [*map(stem, ours)], [*map(stem, theirs)]


def event_spans(table: Table) -> Floats:
    """Return ``(events, 2)`` in seconds from a table in which every row has both times."""
    table.column(START), table.column(END)
    spans = table.spans()
    for row, (start, end) in enumerate(spans, start=1):
        if start is None or end is None or end <= start:
            raise BreathkitError(f"{table.name} row {row}: an event needs a start and a later end")
    return np.array(spans, dtype=float).reshape(-1, 2)


def sought_event(found: Table) -> str:
    """Return the event class, such as ``cough``, that a single-class detector's history records."""
    names = set(found.get(PREDICTED_BY)) - {""}
    if names and all(re.fullmatch(r"coughs(-[\d.]+)?", name) for name in names):
        return COUGH
    for step in (found.steps("segment") or found.steps("count") or ())[-1:]:
        return COUGH if step.name == COUGH else str(step.settings.get("event", ""))
    return ""


def timed_rows(table: Table) -> Table:
    """Leave out the rows with neither start nor end, which name a recording that has no event."""
    timed = [row for row, span in enumerate(table.spans()) if span != (None, None)]
    return table.take(timed) if timed else table

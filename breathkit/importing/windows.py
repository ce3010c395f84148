"""Classified windows as events: neighbours of one class are merged, and background is dropped."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby

import numpy as np

from breathkit.arrays import Floats
from breathkit.importing.wording import is_negated, means_normal
from breathkit.table.cells import folded, name_key
from breathkit.table.columns import PATH, PREDICTION
from breathkit.table.events import event_spans
from breathkit.table.grouping import rows_by
from breathkit.table.table import Table

_BACKGROUND = {
    "other",
    "others",
    "background",
    "noise",
    "silence",
    "none",
    "nothing",
    "ambient",
    "0",
}
_TOUCHING = 1e-3  # seconds
# ``as_events``, or a task's own rule in its place
AsEvents = Callable[[Table, Collection[str]], tuple[Table, list[str]]]


def is_background(label: str) -> bool:
    return folded(name_key(label)) in _BACKGROUND or means_normal(label) or is_negated(label)


def merged(spans: Floats, labels: Sequence[str]) -> Iterator[tuple[float, float, str, list[int]]]:
    """Merge neighbouring windows of one label. Yield each run's start, end, label and rows.

    Where two runs overlap, the border lies in the middle.
    """
    touching = spans[1:, 0] <= spans[:-1, 1] + _TOUCHING
    middles, trimmed = (spans[1:, 0] + spans[:-1, 1]) / 2, spans.copy()
    trimmed[1:, 0][touching] = trimmed[:-1, 1][touching] = middles[touching]
    parts = np.append(0, np.cumsum(~touching)).tolist()
    for (label, _), run in groupby(range(len(spans)), lambda row: (labels[row], parts[row])):
        rows = list(run)
        yield float(trimmed[rows[0], 0]), float(trimmed[rows[-1], 1]), label, rows


def as_events(table: Table, annotated: Collection[str] = ()) -> tuple[Table, list[str]]:
    """Return a classifier's timed rows as events, and notes on that. Other tables stay as they are.

    A class that is ``annotated`` is no background.
    """
    if not (PREDICTION in table and len(table) and table.has_times):
        return table, []
    if np.isnan(table.span_array()).any():
        return table, []
    labels, spans = table.names(PREDICTION), event_spans(table)
    known = {folded(name_key(label)) for label in annotated}
    dropped = {
        label
        for label in set(labels)
        if is_background(label) and folded(name_key(label)) not in known
    }
    each = [
        sorted(rows, key=lambda k: spans[k, 0]) for rows in rows_by(table.column(PATH)).values()
    ]
    tiled = _are_windows(spans, each)
    runs = [(*spans[row].tolist(), row) for row in range(len(table))]
    if tiled:
        runs = [
            (a, b, rows[members[0]])
            for rows in each
            for a, b, _, members in merged(spans[rows], [labels[k] for k in rows])
        ]
    runs = [run for run in runs if labels[run[2]] not in dropped]
    if len(runs) == len(table):
        return table, []
    events = table.take(row for _, _, row in runs).with_times([(a, b) for a, b, _ in runs])
    notes = ["neighbouring windows of one class are taken as one event"] * tiled
    return events, notes + [
        f"rows predicted as '{name}' are taken as background" for name in sorted(dropped)
    ]


def _are_windows(spans: Floats, each: list[list[int]]) -> bool:
    lengths = np.diff(spans)[:, 0]
    gaps = np.concatenate([spans[rows[1:], 0] - spans[rows[:-1], 1] for rows in each])
    alike = np.mean(np.abs(lengths - np.median(lengths)) < _TOUCHING)
    return bool(len(gaps) and alike > 0.8 and np.mean(gaps <= _TOUCHING) > 0.8)

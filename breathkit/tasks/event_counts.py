"""Count a detector's events by recording, by subject or by hour. None is a count of 0."""

import math
from collections import Counter
from typing import NamedTuple

from breathkit.evaluation.pooling import Groups, pooled, tidied
from breathkit.io import Head, Table
from breathkit.io.cells import format_seconds
from breathkit.io.tables.predictions import set_aside
from breathkit.segmenters.cutting import Found

HOUR, _SECONDS = "hour", 3600


class _Stretch(NamedTuple):
    """A part of an input row, and the cells of the events that start in it."""

    row: int
    start: float
    end: float
    events: list[dict[str, str]]
    bouts: int


def counted(table: Table, found: list[Found], head: Head, by: str) -> Table:
    """Add ``count``, ``bouts``, ``per_hour``, ``seconds`` and a count for each class."""
    stretches = [one for row, own in enumerate(found) for one in _stretches(row, own, by == HOUR)]

    def columns(_: Table, groups: Groups, __: str) -> dict[str, list[str]]:
        rows = [_totals([stretches[k] for k in group], head) for group in groups]
        return Table.from_rows(rows).columns

    table = table.with_columns({"audio_id": [own.audio_id for own in found]})
    table = set_aside(table.take(one.row for one in stretches), _totals(stretches[:1], head))
    if by != HOUR:
        return tidied(pooled(table, by, columns)).without("rows")
    table = table.with_times([(one.start, one.end) for one in stretches])
    return table.with_columns(columns(table, [[k] for k in range(len(table))], by))


def _stretches(row: int, found: Found, hourly: bool) -> list[_Stretch]:
    """A bout counts where it starts. A last second or so is no hour of its own."""
    start, end = found.whole
    count = max(1, math.ceil((end - start - 1) / _SECONDS)) if hourly else 1
    events: list[list[dict[str, str]]] = [[] for _ in range(count)]
    firsts: dict[str, int] = {}
    for time, _, cells in found.events:
        place = min(int((time - start) // _SECONDS), count - 1)
        events[place].append(cells)
        firsts.setdefault(cells.get("bout", ""), place)
    edges, bouts = [start + _SECONDS * k for k in range(count)] + [end], Counter(firsts.values())
    return [_Stretch(row, edges[k], edges[k + 1], events[k], bouts[k]) for k in range(count)]


def _totals(stretches: list[_Stretch], head: Head) -> dict[str, str]:
    labels = Counter(cells.get("label") for one in stretches for cells in one.events)
    seconds = sum(one.end - one.start for one in stretches)
    cells = {"count": str(labels.total())}
    if head.chosen.get("bout"):
        cells["bouts"] = str(sum(one.bouts for one in stretches))
    cells["per_hour"] = f"{labels.total() * _SECONDS / seconds:.6g}"
    cells["seconds"] = format_seconds(seconds)
    return cells | {f"count_{name}": str(labels[name]) for name in head.classes}

"""The one type that every annotation format and every segmenter gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from breathkit.io.table import Table


@dataclass(frozen=True, order=True)
class Event:
    """A stretch of time in seconds, and the table cells that belong to it."""

    start: float
    end: float
    cells: dict[str, str] = field(default_factory=dict, compare=False)


def event_rows(table: Table, events: Sequence[Sequence[Event]]) -> Table:
    """Replace each row by a row for each of its events, with the events' times and cells."""
    flat = [event for own in events for event in own]
    table = table.take(row for row, own in enumerate(events) for _ in own).without("clip_path")
    for title in dict.fromkeys(title for event in flat for title in event.cells):
        pairs = zip(flat, table.get(title), strict=True)
        table = table.with_columns({title: [event.cells.get(title, old) for event, old in pairs]})
    return table.with_times([(event.start, event.end) for event in flat])

"""Counts by the hour of the clock, from the rows that a detector gave earlier."""

import os
from dataclasses import replace

from breathkit.dsp.bouts import Bouts
from breathkit.errors import BreathkitError, listing
from breathkit.evaluation.hours import HOUR, Happening
from breathkit.io import Table, rows_by
from breathkit.io.clocks import recording_starts
from breathkit.io.clocks.listening import has_heard, heard_of
from breathkit.io.tables import history
from breathkit.io.tables.clock_cells import CLOCK, instant
from breathkit.io.tables.events import event_spans
from breathkit.messages import log
from breathkit.tasks.event_counts import BOUTS, CLOCK_HOUR, clock_rows

_LONG = 6 * HOUR


def is_hourly(table: Table) -> bool:
    """Tell whether these are counts by the hour of the clock."""
    return table.has_clocks and {"count", "seconds"} <= table.columns.keys() and "path" not in table


def is_monitoring(table: Table) -> bool:
    """Tell whether these are the events of someone who was heard long."""
    if not has_heard(table):
        return False
    every = heard_of(table)[0]
    lengthy = any(one.heard and one.heard[-1][1] >= _LONG for one in every)
    return lengthy or len({one.subject for one in every}) < len(every)


def hourly_table(table: Table) -> Table:
    """Return what ``predict --by clock-hour`` would have given for these rows of events."""
    if is_hourly(table):
        if (
            all("T00:00" in cell for cell in table.column(CLOCK))
            and len(set(table.column(CLOCK))) > 1
        ):
            raise BreathkitError(f"{table.name} holds days. Give predict --by clock-hour.")
        return table
    way_out = "Give plot the output of predict --by clock-hour."
    if not has_heard(table):
        raise BreathkitError(f"{table.name} does not say which hours were heard. {way_out}")
    every, lost = heard_of(table)
    if gone := {*lost} - {*table.get("subject")}:  # they had no event, and stood on others' rows
        log.warning("left out %s, whose hours these rows do not all tell", listing(sorted(gone)))
        every, lost = [one for one in every if one.subject not in gone], [*{*lost} - gone]
    zone = table.zone
    every = [
        replace(one, start=one.start.replace(tzinfo=one.start.tzinfo or zone)) for one in every
    ]
    events: dict[str, list[tuple[float, Happening]]] = {one.path: [] for one in every}
    rows = zip(table.column("path"), recording_starts(table), event_spans(table), strict=True)
    for path, start, (first, last) in rows:
        if start and (own := os.path.normpath(path)) not in events:
            lost.append(path)
        elif start:
            events[own].append((instant(start), Happening(first, last)))
    if lost:
        raise BreathkitError(
            f"{table.name} has lost rows that said which hours were heard, for "
            f"{listing(dict.fromkeys(name or 'its subject' for name in lost), most=3)}. {way_out}"
        )
    # One pipe may have had several starts, so an event goes to the nearest.
    takes = [(one, list[Happening]()) for one in every]
    for path, numbers in rows_by(one.path for one in every).items():
        for origin, event in sorted(events[path]):
            takes[min(numbers, key=lambda k: abs(instant(every[k].start) - origin))][1].append(
                event
            )
    steps = [step for cell in set(table.get(history.COLUMN)) for step in history.parse(cell)]
    rules = [Bouts(**step.settings) for step in steps if step.stage == BOUTS]
    parts = []
    for subject, numbers in rows_by(one.subject for one in every).items():
        hours = clock_rows(
            [takes[k] for k in numbers], zone, next(iter(rules), None), [], CLOCK_HOUR
        )
        parts.append(hours.with_columns({"subject": [subject] * len(hours)}))
    return Table.concatenate(parts)

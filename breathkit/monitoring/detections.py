"""Count a detector's events by recording, subject, hour of the file, hour of the clock or day.

Recorded time with no event has a count of 0. Time that was not recorded has none.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime, tzinfo
from typing import NamedTuple

from breathkit.dsp.bouts import Bouts
from breathkit.dsp.spans import difference, length_of
from breathkit.errors import BreathkitError, listing, plural
from breathkit.evaluation.pooling import Groups, pooled, tidied
from breathkit.importing.clocks import recording_starts
from breathkit.importing.coverage import Recorded, coverage_rows
from breathkit.importing.searched import without_searched
from breathkit.io import Head
from breathkit.jobs.batch import Batch
from breathkit.messages import log
from breathkit.monitoring.timeline import HOUR, Observed, Occurrence, SubjectTimeline, Tally
from breathkit.segmenters.cutting import Found
from breathkit.segmenters.detector import bouts_of
from breathkit.table import Step, Table, rows_by
from breathkit.table.cells import format_seconds
from breathkit.table.clock_cells import spelt
from breathkit.table.columns import (
    AUDIO_ID,
    BOUT,
    CLOCK,
    DURATION,
    HISTORY,
    LABEL,
    PATH,
    ROWS,
    SUBJECT,
)
from breathkit.table.predictions import set_aside

FILE_HOUR, CLOCK_HOUR, DAY = "hour", "clock-hour", "day"
COUNTED_BY = (FILE_HOUR, CLOCK_HOUR, DAY)  # the levels that only a detector has
BOUTS = "bouts"  # the step of a history that holds the rule for them
COUNT = "count"  # and the one that says what rows are counted by
_OF_ONE_FILE = (PATH, AUDIO_ID, ROWS, DURATION)


class _Stretch(NamedTuple):
    """The part of an input row that falls into one counting period."""

    row: int
    start: float
    end: float
    tally: Tally


def counted(table: Table, found: list[Found], head: Head, by: str) -> Table:
    """Add ``count``, ``bouts``, ``per_hour``, ``seconds`` and a count for each class."""
    bouts = bouts_of(head)

    def cells(tally: Tally) -> dict[str, str]:
        return count_cells(tally, head.classes, bouts=bouts is not None)

    table = table.with_columns({AUDIO_ID: [own.audio_id for own in found]})
    table, takes = set_aside(table, cells(Tally())), observed_in(table, found)
    zone = table.zone
    if by in (CLOCK_HOUR, DAY):
        check_clocks(table, by)
        rows = [row for row, take in enumerate(takes) if take]
        return _by_the_clock(table.take(rows), [*filter(None, takes)], head, by)
    stretches = [
        one for row, own in enumerate(found) for one in _stretches(row, own, by == FILE_HOUR)
    ]
    table = table.take(one.row for one in stretches)
    if by == FILE_HOUR:
        table = table.with_times([(one.start, one.end) for one in stretches])
        return table.with_columns(Table.from_rows([cells(one.tally) for one in stretches]).columns)

    def total(rows: list[int]) -> Tally:
        own = [take for row in rows if (take := takes[row])]
        if by == "subject" and len(own) == len(rows):
            return SubjectTimeline(own, zone).whole(bouts)
        return sum((stretches[row].tally for row in rows), Tally())

    def columns(_: Table, groups: Groups, __: str) -> dict[str, list[str]]:
        return Table.from_rows([cells(total(rows)) for rows in groups]).columns

    return tidied(pooled(table, by, columns)).without(ROWS)


def coverage_of(table: Table, batch: Batch[Found]) -> Table:
    """Return the recorded time of the rows that were searched, and a row for each unusable one."""
    searched = set(batch.table.get(PATH))
    lost = table.take(row for row, path in enumerate(table.get(PATH)) if path not in searched)
    spans = [own.recorded_spans for own in batch.facts] + [[]] * len(lost)
    rows = Table.concatenate([batch.table, lost])
    rows = rows.with_columns({SUBJECT: rows.get(SUBJECT), CLOCK: rows.get(CLOCK)})
    return without_searched(coverage_rows(rows, spans).moved_last([CLOCK]))


def noting_bouts(table: Table, head: Head) -> Table:
    """Record the bout rule in the history, so that a report can join bouts across files."""
    bouts = bouts_of(head)
    return table.with_step(Step(BOUTS, "rule", asdict(bouts))) if bouts else table


def observed_in(table: Table, found: list[Found]) -> list[Observed | None]:
    """Return each row's recording with its events, if its start is known."""
    rows = zip(table.get(SUBJECT), table.get(PATH), recording_starts(table), found, strict=True)
    return [
        (
            Recorded(subject, path, start, own.recorded_spans),
            [Occurrence(a, b, cells.get(LABEL, "")) for a, b, cells in own.events],
        )
        if start
        else None
        for subject, path, start, own in rows
    ]


def check_clocks(table: Table, by: str) -> None:
    """Refuse to count by the clock with no clocks, or with subjects for only some recordings."""
    cells = table.column(CLOCK) if table.has_clocks else table.get("")
    lacking = list({path: 0 for path, cell in zip(table.get(PATH), cells, strict=True) if not cell})
    way_out = "Give --clock-pattern, or a column clock such as 2025-11-03T23:50:00 with --labels."
    if not any(cells):
        raise BreathkitError(
            f"--by {by} needs the time at which each recording starts, and none is known for "
            f"{listing(lacking, most=3)}. {way_out}"
        )
    if lacking:
        count = plural(len(lacking), "recording")
        log.warning(
            "left out %s with no known start time: %s. %s", count, listing(lacking, most=3), way_out
        )
    if any(subjects := table.get(SUBJECT)) and "" in subjects:
        raise BreathkitError(
            f"{table.name} row {subjects.index('') + 1} has no subject to count it for"
        )


def _by_the_clock(table: Table, takes: list[Observed], head: Head, by: str) -> Table:
    """Count events by clock hour or day. Recordings with no subject count as one person's."""
    zone, parts = table.zone, []
    named = table.with_columns({SUBJECT: [cell or "?" for cell in table.get(SUBJECT)]})
    people = tidied(pooled(named, "subject", lambda *_: {})).without(*_OF_ONE_FILE, CLOCK)
    people = people if any(table.get(SUBJECT)) else people.without(SUBJECT)
    for number, rows in enumerate(rows_by(table.get(SUBJECT)).values()):
        own = clock_rows([takes[row] for row in rows], zone, bouts_of(head), head.classes, by)
        person = people.take([number] * len(own))
        parts.append(
            person.with_columns(own.columns | {HISTORY: [table.get(HISTORY)[rows[0]]] * len(own)})
        )
    return Table.concatenate(parts).with_step(Step(COUNT, by))


def clock_rows(
    takes: Sequence[Observed], zone: tzinfo | None, bouts: Bouts | None, classes: list[str], by: str
) -> Table:
    """Return one person's hours or days, each with its ``clock`` and its counts."""
    timeline = SubjectTimeline(takes, zone)
    periods = [(timeline.local(start), tally) for start, tally in timeline.hours(bouts).items()]
    rows = by_day(periods) if by == DAY else periods
    cells = [
        {CLOCK: spelt(time)} | count_cells(own, classes, bouts=bool(bouts)) for time, own in rows
    ]
    return Table.from_rows(cells)


def by_day(hours: Sequence[tuple[datetime, Tally]]) -> list[tuple[datetime, Tally]]:
    days = rows_by(time.date() for time, _ in hours).values()
    return [
        (hours[own[0]][0].replace(hour=0, minute=0), sum((hours[k][1] for k in own), Tally()))
        for own in days
    ]


def _stretches(row: int, found: Found, hourly: bool) -> list[_Stretch]:
    """Split a row into hours.

    A bout counts where it starts, and a last second joins the hour before.
    """
    start, end = found.whole
    count = max(1, math.ceil((end - start - 1) / HOUR)) if hourly else 1
    edges = [start + HOUR * k for k in range(count)] + [end]
    unusable = difference([(start, end)], found.recorded_spans)
    tallies = [
        Tally(length_of(difference([(edges[k], edges[k + 1])], unusable))) for k in range(count)
    ]
    firsts: dict[str, int] = {}
    for time, _, cells in found.events:
        place = min(int((time - start) // HOUR), count - 1)
        tallies[place].labels[cells.get(LABEL, "")] += 1
        firsts.setdefault(cells.get(BOUT, ""), place)
    for place, bouts in Counter(place for bout, place in firsts.items() if bout).items():
        tallies[place].bouts = bouts
    return [_Stretch(row, edges[k], edges[k + 1], tallies[k]) for k in range(count)]


def count_cells(tally: Tally, classes: Sequence[str], *, bouts: bool) -> dict[str, str]:
    count, seconds = tally.labels.total(), round(tally.seconds, 3)
    cells = {"count": str(count)} | ({"bouts": str(tally.bouts)} if bouts else {})
    cells |= {"per_hour": f"{count * HOUR / seconds:.6g}" if seconds else "", "seconds": ""}
    cells |= {f"count_{name}": str(tally.labels[name]) for name in classes}
    return (cells if seconds or count else dict.fromkeys(cells, "")) | {
        "seconds": format_seconds(seconds)
    }

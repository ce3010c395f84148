"""Put a table of events together with its coverage, and check that the two agree."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.compat.heard import WAY_OUT, has_heard, heard_coverage
from breathkit.dsp.bouts import Bouts
from breathkit.dsp.spans import intersection
from breathkit.errors import BreathkitError, listing, plural
from breathkit.evaluation.matching import annotated_spans
from breathkit.importing import reviews
from breathkit.importing.annotations.event import own_labels
from breathkit.importing.clocks import recording_starts
from breathkit.importing.coverage import (
    Recorded,
    recorded_in_table,
    refuse_unknown,
    with_event_columns,
)
from breathkit.importing.regions import Regions
from breathkit.jobs.shards import partial_warning
from breathkit.messages import log
from breathkit.monitoring.detections import BOUTS
from breathkit.monitoring.sources import counted_rows, reviewed_coverage
from breathkit.monitoring.timeline import Occurrence, SubjectTimeline
from breathkit.table import Table, history, rows_by
from breathkit.table.cells import format_seconds
from breathkit.table.clock_cells import instant, parsed_column
from breathkit.table.columns import CLOCK, END, HISTORY, PATH, START, SUBJECT
from breathkit.table.events import recording_keys
from breathkit.table.filtering import matching_rows, parse_condition

_EDGE = 0.5  # seconds by which an event may start outside the recorded time
_SAME_CLOCK = 61  # seconds; a spreadsheet may have cut clocks to the minute
_TOO_HIGH = (
    "these rows of a live stream do not tell the time after a run's last event, nor that of rows "
    "which were removed, so the rate is too high. Give predict --save-coverage."
)


@dataclass(frozen=True)
class Monitored:
    """Events joined with their coverage.

    ``about`` has a row of metadata for each of ``recordings``, and ``owner`` is each event's
    recording. ``notes`` are warnings for a report to repeat.
    """

    recordings: list[Recorded]
    about: Table
    events: Table
    spans: Floats
    owner: Ints
    zone: tzinfo | None
    notes: list[str]

    @property
    def bouts(self) -> Bouts | None:
        """The rule for bouts that the events' history names."""
        cells = set(self.events.get(HISTORY))
        rules = [s.settings for cell in cells for s in history.parse(cell) if s.stage == BOUTS]
        return Bouts(float(rules[0].get("gap", 2)), int(rules[0].get("size", 1))) if rules else None

    def timelines(self, groups: Sequence[Sequence[int]]) -> list[SubjectTimeline]:
        """Put each group of recordings on one axis of time."""
        rows_of, labels = rows_by(self.owner.tolist()), own_labels(self.events)
        spans = self.spans.tolist()

        def events(number: int) -> list[Occurrence]:
            rows = rows_of.get(number, ())
            return sorted(Occurrence(spans[k][0], spans[k][1], labels[k], k) for k in rows)

        return [
            SubjectTimeline([(self.recordings[k], events(k)) for k in numbers], self.zone)
            for numbers in groups
        ]


def monitored(events: Table, coverage: Table | None, *, every_label: bool = False) -> Monitored:
    """Join events with their coverage.

    Without one, they must carry their own, or come from a review.
    """
    notes = [*filter(None, [partial_warning(events)])]
    regions = reviews.reviewed_regions(events)[0] if reviews.is_review(events) else None
    lenient = coverage is None and regions is None
    if coverage is None and regions is not None:
        coverage = reviewed_coverage(events, regions)
    elif coverage is None:
        if not has_heard(events):
            raise BreathkitError(f"{events.name} does not say which time was recorded. {WAY_OUT}")
        coverage, complete = heard_coverage(events)
        notes += [_TOO_HIGH] * (not complete)
    if PATH not in events:
        events = _placed_by_clock(events, coverage, notes)
    spelling = _spelling(events, coverage)
    events = events.with_columns({PATH: [spelling[path] for path in events.column(PATH)]})
    coverage = with_event_columns(coverage, events)
    _check_subjects(events, coverage)
    events = counted_rows(events, notes, every_label=every_label)
    recordings, groups = recorded_in_table(coverage)
    if regions is not None:
        recordings = _reviewed(recordings, {spelling[p]: own for p, own in regions.items()}, notes)
    about = Table(
        {
            title: [cells[own[0]] if len({cells[k] for k in own}) == 1 else "" for own in groups]
            for title, cells in coverage.without(START, END).columns.items()
        },
        coverage.name,
    )
    spans = annotated_spans(events)
    owner = _owners(events, spans, recordings, notes, lenient=lenient)
    kept = np.flatnonzero(owner >= 0)
    for note in notes:
        log.warning("%s", note)
    zone = coverage.zone or events.zone
    return Monitored(recordings, about, events.take(kept), spans[kept], owner[kept], zone, notes)


def narrowed(data: Monitored, where: Sequence[str]) -> tuple[Monitored, Ints]:
    """Apply ``--where`` to events and coverage. Filtering events does not reduce the coverage."""
    conditions = [*map(parse_condition, where)]
    own = [one for one in conditions if data.about.spelling(one.column) in data.about]
    others = [one for one in conditions if one not in own]
    refuse_unknown(data.about, data.events, (one.column for one in own if one.value))
    numbers = matching_rows(data.about, own) if own else [*range(len(data.about))]
    place = np.full(len(data.about), -1)
    place[numbers] = np.arange(len(numbers))
    rows = np.array(matching_rows(data.events, others) if others else range(len(data.events)), int)
    rows = rows[place[data.owner[rows]] >= 0]
    if not conditions:
        return data, rows
    recordings = [data.recordings[k] for k in numbers]
    events, spans, owner = data.events.take(rows), data.spans[rows], place[data.owner[rows]]
    return Monitored(
        recordings, data.about.take(numbers), events, spans, owner, data.zone, data.notes
    ), rows


def _spelling(events: Table, coverage: Table) -> dict[str, str]:
    """Map the events' paths to those of the coverage."""
    files = Table({PATH: [*dict.fromkeys(events.column(PATH))]}, events.name)
    ours, theirs = recording_keys(files, coverage)
    path_of = dict(zip(theirs, coverage.column(PATH), strict=True))
    if ours and path_of.keys().isdisjoint(ours):
        raise BreathkitError(f"{events.name} and {coverage.name} share no recording")
    return {path: path_of.get(key, path) for path, key in zip(files.get(PATH), ours, strict=True)}


def _check_subjects(events: Table, coverage: Table) -> None:
    known = dict(zip(coverage.column(PATH), coverage.get(SUBJECT), strict=True))
    for path, subject in dict.fromkeys(zip(events.get(PATH), events.get(SUBJECT), strict=True)):
        if subject and known.get(path, subject) != subject:
            raise BreathkitError(
                f"{path} is of the subject '{subject}' in {events.name}, but of "
                f"'{known[path]}' in {coverage.name}. Edit both alike."
            )


def _reviewed(recordings: list[Recorded], regions: Regions, notes: list[str]) -> list[Recorded]:
    narrowed = [
        replace(r, spans=intersection(r.spans, regions.get(r.path, []))) for r in recordings
    ]
    if any(new.spans != old.spans for new, old in zip(narrowed, recordings, strict=True)):
        notes.append("only the reviewed time is counted")
    return narrowed


def _owners(
    events: Table, spans: Floats, recordings: list[Recorded], notes: list[str], *, lenient: bool
) -> Ints:
    """Return each event's recording index, or -1 to drop it. A live event takes the nearest run."""
    numbers, starts = rows_by(one.path for one in recordings), recording_starts(events)
    owner, absent, outside = np.full(len(events), -1), [], 0
    for path, rows in rows_by(events.column(PATH)).items():
        if not (options := numbers.get(path)):
            absent.append(path)
            continue
        for start, own in rows_by(starts[row] for row in rows).items():
            gap, number = min((_gap(start, recordings[k].start), k) for k in options)
            if gap > _SAME_CLOCK and not lenient and os.path.basename(path) != "-":
                raise BreathkitError(
                    f"the clock of {path} differs between {events.name} and its coverage, by "
                    f"{gap / 60:,.0f} minutes. Edit both alike."
                )
            owner[[rows[k] for k in own]] = number
        if not lenient:
            edges = np.ravel([span for k in options for span in recordings[k].spans])
            firsts, lasts = np.sort(edges[::2]) - _EDGE, np.sort(edges[1::2]) + _EDGE
            times = spans[rows, 0]
            stray = np.searchsorted(firsts, times, "right") == np.searchsorted(lasts, times)
            owner[np.array(rows)[stray]], outside = -1, outside + int(stray.sum())
    if absent:
        reason = "of no known time" if lenient else "that the coverage lacks"
        count = plural(len(absent), "recording")
        notes.append(f"left out the events of {count} {reason}: {listing(absent, most=5)}")
    if outside:
        notes.append(f"left out {plural(outside, 'event')} outside the recorded time")
    return owner


def _gap(ours: datetime | None, theirs: datetime | None) -> float:
    if not (ours and theirs):
        return 0
    if not (ours.tzinfo and theirs.tzinfo):
        ours, theirs = ours.replace(tzinfo=None), theirs.replace(tzinfo=None)
    return abs(instant(ours) - instant(theirs))


def _placed_by_clock(events: Table, coverage: Table, notes: list[str]) -> Table:
    """Give events that have only a time of day, as a monitor exports them, their recording."""
    title = next(
        (t for t in map(events.spelling, (CLOCK, "timestamp", "datetime")) if t in events), ""
    )
    times = parsed_column(cells := events.column(title or PATH))
    if unread := [row for row, cell in enumerate(cells) if not times[cell]]:
        raise BreathkitError(
            f"{events.name} row {unread[0] + 1}: '{cells[unread[0]]}' is no date and time such as "
            "2025-11-03T23:50:00"
        )
    recordings = [one for one in recorded_in_table(coverage)[0] if one.start and one.spans]
    by_subject, places = rows_by(one.subject for one in recordings), {}
    for row, (cell, subject) in enumerate(zip(cells, events.get(SUBJECT), strict=True)):
        for one in (recordings[k] for k in by_subject.get(subject, ())):
            time, start = times[cell], one.start
            assert time is not None
            assert start is not None
            if not (time.tzinfo and start.tzinfo):
                time, start = time.replace(tzinfo=None), start.replace(tzinfo=None)
            if one.spans[0][0] <= (second := instant(time) - instant(start)) <= one.spans[-1][1]:
                places[row] = (one.path, format_seconds(second))
                break
    if left := len(events) - len(places):
        notes.append(f"left out {plural(left, 'event')} outside their subject's recordings")
    columns = {PATH: [p for p, _ in places.values()], START: [s for _, s in places.values()]}
    return events.take(places).without(title, END).with_columns(columns)

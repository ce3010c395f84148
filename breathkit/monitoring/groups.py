"""Share the events and the recorded time out among the groups of ``--by``."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.dsp.bouts import Bouts
from breathkit.dsp.spans import Spans
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.messages import log
from breathkit.monitoring.detections import CLOCK_HOUR, COUNTED_BY, DAY, FILE_HOUR
from breathkit.monitoring.joining import Monitored
from breathkit.monitoring.sleep import Sleep, time_of_day
from breathkit.monitoring.timeline import HOUR, Occurrence, SubjectTimeline
from breathkit.table import rows_by
from breathkit.table.cells import format_seconds
from breathkit.table.clock_cells import spelt
from breathkit.table.columns import CLOCK, END, LABEL, PATH, START, SUBJECT

RECORDING = "recording"
PERIODS = ("awake", "asleep")


@dataclass
class Share:
    """A stretch of coverage, and the rows of the events in it."""

    seconds: float = 0.0
    rows: list[int] = field(default_factory=list)


@dataclass
class Group:
    """One output row's group. ``key`` has its ``--by`` values, and ``family`` those other than
    time.
    """

    key: dict[str, str]
    family: tuple[str, ...]
    recordings: list[int] = field(default_factory=list)
    whole: Share = field(default_factory=Share)
    periods: dict[str, Share] = field(default_factory=dict)
    bouts: int = 0


@dataclass(frozen=True)
class Grouping:
    """A parsed ``--by``: the grouping columns of recordings and of events, and a ``level`` of
    time.
    """

    titles: list[str]
    of_events: list[str]
    level: str
    day_start: str

    @classmethod
    def of(cls, data: Monitored, by: Sequence[str], day_start: str | None = None) -> "Grouping":
        names = [name.strip() for one in by for name in one.split(",") if name.strip()]
        known = any(data.about.get(SUBJECT))
        names = [*dict.fromkeys(names)] or ["subject" if known else RECORDING]
        if len(levels := [name for name in names if name in COUNTED_BY]) > 1:
            raise UsageError(f"--by takes one level of time, not {listing(levels)}")
        level = next(iter(levels), "")
        if day_start and (level != DAY or not (day_start == RECORDING or time_of_day(day_start))):
            raise UsageError(
                "--day-start goes with --by day, and takes recording or a time as 06:00"
            )
        names = [PATH if name == RECORDING else name for name in names if name != level]
        if level and not names:
            names = ["subject"] * (known and level != FILE_HOUR)
        names += [PATH] * (level == FILE_HOUR and PATH not in names)
        titles = [t for t in map(data.about.spelling, names) if t in data.about and t != LABEL]
        others = [name for name in names if data.about.spelling(name) not in titles]
        for name in others:
            if data.events.spelling(name) not in data.events:
                raise UsageError(
                    f"the recordings have no column '{name}' to count by. Add it with --labels, "
                    "or take it from the path with --path-pattern."
                )
        for title in titles:
            if "" in (cells := data.about.names(title)):
                raise BreathkitError(
                    f"{data.about.get('path')[cells.index('')]} has no {title} to count it for. "
                    "Give --labels, --path-pattern or --subject-pattern."
                )
        return cls(titles, [*map(data.events.spelling, others)], level, day_start or "0")


def grouped(
    data: Monitored, grouping: Grouping, bouts: Bouts | None, sleep: Sleep | None
) -> list[Group]:
    """Split events and recorded time into groups.

    Time that a subject's recordings share counts once, and a bout counts where it starts.
    """
    numbers = _with_clocks(data) if sleep or grouping.level in (CLOCK_HOUR, DAY) else None
    keys = [*zip(*map(data.about.names, grouping.titles), strict=True)] or [()] * len(data.about)
    # Recordings of no known subject or time may be anybody's, unless the clock is asked for.
    owners = [
        (keys[k], one.subject, "" if numbers or (one.subject and one.start) else one.path)
        for k, one in enumerate(data.recordings)
    ]
    parts = [[k for k in own if not numbers or k in numbers] for own in rows_by(owners).values()]
    parts = [own for own in parts if own]
    classes = [*zip(*map(data.events.names, grouping.of_events), strict=True)]
    classes = classes or [()] * len(data.events)
    kinds = sorted(set(classes)) or [("",) * len(grouping.of_events)]
    groups: dict[tuple[str, ...], Group] = {}
    for own, timeline in zip(parts, data.timelines(parts), strict=True):
        edges, cells = _periods(timeline, grouping)
        about = data.about.take(own).columns
        shared = {title: one[0] for title, one in about.items() if len(set(one)) == 1}
        states = dict(zip(PERIODS, sleep.periods(timeline, shared), strict=True)) if sleep else {}
        for kind in kinds:
            family = (*keys[own[0]], *kind)
            named = dict(zip([*grouping.titles, *grouping.of_events], family, strict=True))
            here = [
                groups.setdefault((*family, *one.values()), Group(named | one, family))
                for one in cells
            ]
            events = [one for one in timeline.events if classes[one.row] == kind]
            _share_out(timeline, events, edges, states, bouts, here)
            for group in here:
                group.recordings += own
    return list(groups.values())


def _with_clocks(data: Monitored) -> set[int]:
    numbers = {k for k, one in enumerate(data.recordings) if one.start}
    lacking = [one.path for one in data.recordings if not one.start]
    way_out = "Give --clock-pattern, or a column clock such as 2025-11-03T23:50:00."
    if not numbers:
        raise BreathkitError(
            f"the time of day is needed, and none is known for {listing(lacking, most=3)}. "
            f"{way_out}"
        )
    if lacking:
        count = plural(len(lacking), "recording")
        data.notes.append(
            f"left out {count} of no known time: {listing(lacking, most=5)}. {way_out}"
        )
        log.warning("%s", data.notes[-1])
    return numbers


def _periods(timeline: SubjectTimeline, grouping: Grouping) -> tuple[Floats, list[dict[str, str]]]:
    """Return the moments at which the periods start, and the cells that name each."""
    if not grouping.level:
        return np.array([timeline.first]), [{}]
    if grouping.level == FILE_HOUR:
        last = timeline.last - timeline.origin
        firsts = np.arange(0, max(last - 1, 1), HOUR)
        spans = zip(firsts.tolist(), [*firsts[1:].tolist(), round(last, 3)], strict=True)
        return timeline.origin + firsts, [
            {START: format_seconds(a), END: format_seconds(b)} for a, b in spans
        ]
    edges = timeline.hour_starts()
    if grouping.day_start == RECORDING:
        days = {
            (moment - timeline.first) // (24 * HOUR) for moment in [*edges[1:], timeline.last - 1]
        }
        edges = [timeline.first + 24 * HOUR * day for day in sorted({0, *days}) if day >= 0]
    elif grouping.level == DAY:
        opening = time_of_day(grouping.day_start) or time()
        early = timedelta(hours=opening.hour, minutes=opening.minute)
        moments = [timeline.origin, *edges[1:], max(timeline.last - 1, timeline.first)]
        dates = {(timeline.local(one).replace(tzinfo=None) - early).date() for one in moments}
        edges = [timeline.instant_of(datetime.combine(date, opening)) for date in sorted(dates)]
    return np.array(edges), [{CLOCK: spelt(timeline.local(edge))} for edge in edges]


def _share_out(
    timeline: SubjectTimeline,
    events: list[Occurrence],
    edges: Floats,
    states: dict[str, Spans],
    bouts: Bouts | None,
    groups: list[Group],
) -> None:
    starts, rows = np.array([e.start for e in events]), np.array([e.row for e in events], int)

    def period_of(moments: Floats) -> Ints:
        return np.asarray(np.maximum(np.searchsorted(edges, moments, "right") - 1, 0))

    def add(shares: list[Share], spans: Spans) -> None:
        limits = np.ravel(spans)
        cuts = np.unique([*edges, *limits, np.inf])
        held = np.searchsorted(limits, cuts[:-1], "right") % 2 == 1
        lengths = np.diff(timeline.seconds_before(cuts)) * held
        seconds = np.bincount(period_of(cuts[:-1]), lengths, len(edges))
        for share, own in zip(shares, seconds.tolist(), strict=True):
            share.seconds += own
        inside = np.searchsorted(limits, starts, "right") % 2 == 1
        for row, period in zip(
            rows[inside].tolist(), period_of(starts[inside]).tolist(), strict=True
        ):
            shares[period].rows.append(row)

    add([group.whole for group in groups], [(timeline.origin - HOUR, np.inf)])
    for name, spans in states.items():
        add([group.periods.setdefault(name, Share()) for group in groups], spans)
    numbers = bouts.numbers([one[:2] for one in events]) if bouts else []
    for number, first in zip(*np.unique(numbers, return_index=True), strict=True):
        groups[int(period_of(starts[first]))].bouts += bool(number)

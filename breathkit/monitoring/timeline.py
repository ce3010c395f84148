"""One person's recordings on one axis of time: the recorded time, the events, and the hours."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.bouts import Bouts
from breathkit.dsp.spans import Spans, intersection, length_of, union
from breathkit.errors import listing, plural
from breathkit.importing.coverage import Recorded
from breathkit.messages import log
from breathkit.table.clock_cells import instant

HOUR = 3600
_NO_CLOCK = datetime(2000, 1, 1)
_ROUNDING = 1.0  # seconds by which files may seem to overlap, since a name has whole seconds
_SAME_EVENT = 0.05  # seconds between two files' events within which they are one
_LONGEST_PAUSE = 7 * 24 * HOUR  # the hours of a longer one get no rows


class Occurrence(NamedTuple):
    """An event, in seconds of its recording or of a timeline."""

    start: float
    end: float
    label: str = ""
    row: int = -1  # in the table that it came from


@dataclass
class Tally:
    """The counts of a stretch of time, and its recorded ``seconds``."""

    seconds: float = 0.0
    bouts: int = 0
    labels: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.seconds + other.seconds, self.bouts + other.bouts, self.labels + other.labels
        )


Observed = tuple[Recorded, Sequence[Occurrence]]  # a recording, and its events in its own seconds


class SubjectTimeline:
    """Times are seconds since 1970. Where two recordings cover the same time, the earlier counts.

    Runs of one stream all count: they overlap only if their sound came faster than real time.
    """

    def __init__(
        self, observed: Sequence[Observed], zone: tzinfo | None = None, *, quiet: bool = False
    ) -> None:
        starts = _alike([one.start or _NO_CLOCK for one, _ in observed], zone)
        order = sorted(range(len(starts)), key=lambda k: instant(starts[k]))
        self._zone, self._starts = zone, [starts[k] for k in order]
        self._instants = [*map(instant, self._starts)]
        self._unusable = [instant(starts[k]) for k in order if not observed[k][0].spans]
        self.recorded: Spans = []
        self.events: list[Occurrence] = []
        overlapping, last, again = [], None, list[tuple[float, float]]()
        for (one, events), origin in zip((observed[k] for k in order), self._instants, strict=True):
            own = [(origin + a, origin + b) for a, b in one.spans]
            cut = max(bisect_right(self.recorded, (origin,)) - 1, 0)
            before = self.recorded[cut:]
            shared = intersection(own, before)
            placed = [Occurrence(origin + a, origin + b, label, row) for a, b, label, row in events]
            if last and last[0] == one.path and last[1] != origin:
                again += shared
                self.events += placed
            else:
                if length_of(shared) <= _ROUNDING:
                    shared = []
                elif last and last[0] != one.path:
                    overlapping.append(f"{last[0]} and {one.path} ({length_of(shared):.0f} s)")
                self._add(placed, shared)
            if own and (not before or own[-1][1] > before[-1][1]):
                last = (one.path, origin)
            self.recorded[cut:] = union(before + own)
        self.events.sort()
        self._spans = np.sort(np.array([*self.recorded, *again]).reshape(-1, 2), axis=0)
        if overlapping and not quiet:
            log.warning(
                "%s overlap in time, and that time is counted once: %s. If they are of different "
                "people, give --subject-pattern.",
                plural(len(overlapping), "pair") + " of recordings",
                listing(overlapping, most=5),
            )

    def _add(self, events: list[Occurrence], shared: Spans) -> None:
        fresh = [one for one in events if not any(a <= one.start < b for a, b in shared)]
        if fresh and self.events and abs(fresh[0].start - self.events[-1].start) < 2 * _ROUNDING:
            fresh = fresh[fresh[0].start < self.events[-1].end + _SAME_EVENT :]  # cut by the border
        self.events += fresh

    @property
    def origin(self) -> float:
        """The start of the first recording."""
        return self._instants[0]

    @property
    def first(self) -> float:
        """The first recorded moment or, with none, the start of the first recording."""
        return self.recorded[0][0] if self.recorded else self._instants[0]

    @property
    def last(self) -> float:
        return self.recorded[-1][1] if self.recorded else self._instants[-1]

    def seconds_before(self, moments: Floats) -> Floats:
        """Return the recorded time up to each moment."""
        moments = np.minimum(moments, self.last) - self.first
        totals = []
        for edges in (self._spans - self.first).T:
            count = np.searchsorted(edges, moments)
            totals.append(count * moments - np.append(0, edges.cumsum())[count])
        return np.asarray(totals[0] - totals[1])

    def instant_of(self, time: datetime) -> float:
        """Convert a naive time, such as a diary's, to the recordings' time axis."""
        if time.tzinfo is None or self._starts[0].tzinfo is None:
            wall = time.replace(tzinfo=None)
            zone = self._starts[0].tzinfo and (self._zone or self.local(instant(wall)).tzinfo)
            time = wall.replace(tzinfo=zone)
        return instant(time)

    def local(self, moment: float) -> datetime:
        """Return a moment's local time.

        Without a zone, it has the offset of the latest recording before it.
        """
        zone = self._starts[max(bisect_right(self._instants, moment) - 1, 0)].tzinfo
        if zone is None:
            return datetime.fromtimestamp(moment, UTC).replace(tzinfo=None)
        return datetime.fromtimestamp(moment, self._zone or zone)

    def whole(self, bouts: Bouts | None) -> Tally:
        labels = Counter(one.label for one in self.events)
        return Tally(float(np.diff(self._spans).sum()), len(self.bout_starts(bouts)), labels)

    def hours(self, bouts: Bouts | None) -> dict[float, Tally]:
        """Return each hour of the clock from the first recorded one to the last, by its start."""
        edges = self.hour_starts()
        seconds = np.diff(self.seconds_before(np.array([*edges, np.inf]))).round(4).tolist()
        tallies = [Tally(own) for own in seconds]

        def hour_of(moment: float) -> int:
            return max(bisect_right(edges, moment) - 1, 0)

        for event in self.events:
            tallies[hour_of(event.start)].labels[event.label] += 1
        for start in self.bout_starts(bouts):
            tallies[hour_of(start)].bouts += 1
        return dict(zip(edges, tallies, strict=True))

    def bout_starts(self, bouts: Bouts | None) -> list[float]:
        numbers = bouts.numbers([one[:2] for one in self.events]) if bouts else []
        firsts = {
            n: one.start for n, one in reversed(list(zip(numbers, self.events, strict=False))) if n
        }
        return list(firsts.values())

    def hour_starts(self) -> list[float]:
        """List the hours' starts.

        A recording with no usable audio keeps its hour, to show as missing.
        """
        spans = union([*self.recorded, *((moment, moment + 1) for moment in self._unusable)])
        now, starts = None, []
        for start, end in spans:
            if now is None or start - now > _LONGEST_PAUSE:
                now = self._floor(start)
            while now < end - _SAME_EVENT:
                starts.append(now)
                now = max(self._floor(now + HOUR), now + HOUR / 4)
        return starts or [self._floor(self.first)]

    def _floor(self, moment: float) -> float:
        time = self.local(moment)
        return round(moment - 60 * time.minute - time.second - time.microsecond / 1e6)


def _alike(starts: list[datetime], zone: tzinfo | None) -> list[datetime]:
    """Give a naive time an offset: the time zone's, or else that of the nearest recording with
    one.
    """
    known = [start for start in starts if start.tzinfo]

    def placed(start: datetime) -> datetime:
        near = min(known, key=lambda other: abs(other.replace(tzinfo=None) - start), default=start)
        return start.replace(tzinfo=zone or near.tzinfo)

    return [start if start.tzinfo else placed(start) for start in starts]

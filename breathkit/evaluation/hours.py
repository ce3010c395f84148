"""One person's recordings on one axis of time: what was heard, the events, and the hours."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from breathkit.dsp.bouts import Bouts
from breathkit.dsp.spans import Spans, difference, length_of, union
from breathkit.errors import listing, plural
from breathkit.io.clocks.listening import Listening
from breathkit.io.tables.clock_cells import instant
from breathkit.messages import log

HOUR = 3600
_ROUNDING = 1.0  # seconds by which files may seem to overlap, since a name has whole seconds
_SAME_EVENT = 0.05  # seconds between two files' events within which they are one
_LONGEST_PAUSE = 7 * 24 * HOUR  # the hours of a longer one get no rows


class Happening(NamedTuple):
    start: float
    end: float
    label: str = ""


@dataclass
class Tally:
    """What a stretch of time held. ``seconds`` are those that were heard."""

    seconds: float = 0.0
    bouts: int = 0
    labels: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.seconds + other.seconds, self.bouts + other.bouts, self.labels + other.labels
        )


Take = tuple[Listening, Sequence[Happening]]  # a recording, and its events in its own seconds


class Course:
    """Where two recordings heard the same time, the earlier one counts."""

    def __init__(
        self, takes: Sequence[Take], zone: tzinfo | None = None, *, quiet: bool = False
    ) -> None:
        takes = sorted(_alike(takes), key=lambda take: instant(take[0].start))
        self._zone, self._starts = zone, [one.start for one, _ in takes]
        self._instants = [*map(instant, self._starts)]
        self.heard: Spans = []
        self.events: list[Happening] = []
        overlapping, last = [], None
        for (one, events), origin in zip(takes, self._instants, strict=True):
            own = [(origin + a, origin + b) for a, b in one.heard]
            cut = max(bisect_right(self.heard, (origin,)) - 1, 0)
            before = self.heard[cut:]
            shared = difference(own, difference(own, before))
            if length_of(shared) <= _ROUNDING:
                shared = []
            elif last and last != one.path:
                overlapping.append(f"{last} and {one.path} ({length_of(shared):.0f} s)")
            self._add([Happening(origin + a, origin + b, label) for a, b, label in events], shared)
            if own and (not before or own[-1][1] > before[-1][1]):
                last = one.path
            self.heard[cut:] = union(before + own)
        self.events.sort()
        if overlapping and not quiet:
            log.warning(
                "%s overlap in time, and that time is counted once: %s. If they are of different "
                "people, give --subject-pattern.",
                *(
                    plural(len(overlapping), "pair") + " of recordings",
                    listing(overlapping, most=5),
                ),
            )

    def _add(self, events: list[Happening], shared: Spans) -> None:
        fresh = [one for one in events if not any(a <= one.start < b for a, b in shared)]
        if fresh and self.events and abs(fresh[0].start - self.events[-1].start) < 2 * _ROUNDING:
            fresh = fresh[fresh[0].start < self.events[-1].end + _SAME_EVENT :]  # cut by the border
        self.events += fresh

    def local(self, moment: float) -> datetime:
        """Without a zone, a moment has the offset of the recording that started last before it."""
        zone = self._starts[max(bisect_right(self._instants, moment) - 1, 0)].tzinfo
        if zone is None:
            return datetime.fromtimestamp(moment, UTC).replace(tzinfo=None)
        return datetime.fromtimestamp(moment, self._zone or zone)

    def whole(self, bouts: Bouts | None) -> Tally:
        labels = Counter(one.label for one in self.events)
        return Tally(length_of(self.heard), len(self._bout_starts(bouts)), labels)

    def hours(self, bouts: Bouts | None) -> dict[float, Tally]:
        """Return each hour of the clock from the first that was heard to the last, by its start."""
        edges = list(self._hour_starts())
        tallies = [Tally() for _ in edges]

        def hour_of(moment: float) -> int:
            return max(bisect_right(edges, moment) - 1, 0)

        for start, end in self.heard:
            for k in range(hour_of(start), hour_of(end) + 1):
                stop = edges[k + 1] if k + 1 < len(edges) else end
                tallies[k].seconds += max(min(end, stop) - max(start, edges[k]), 0)
        for event in self.events:
            tallies[hour_of(event.start)].labels[event.label] += 1
        for start in self._bout_starts(bouts):
            tallies[hour_of(start)].bouts += 1
        return dict(zip(edges, tallies, strict=True))

    def _bout_starts(self, bouts: Bouts | None) -> list[float]:
        numbers = bouts.numbers([one[:2] for one in self.events]) if bouts else []
        firsts = {
            n: one.start for n, one in reversed(list(zip(numbers, self.events, strict=False))) if n
        }
        return list(firsts.values())

    def _hour_starts(self) -> Iterator[float]:
        now = None
        for start, end in self.heard:
            if now is None or start - now > _LONGEST_PAUSE:
                now = self._floor(start)
            while now < end - _SAME_EVENT:
                yield now
                now = max(self._floor(now + HOUR), now + HOUR / 4)

    def _floor(self, moment: float) -> float:
        time = self.local(moment)
        return round(moment - 60 * time.minute - time.second - time.microsecond / 1e6)


def _alike(takes: Sequence[Take]) -> Sequence[Take]:
    """Give a time with no offset that of the subject's nearest recording that has one."""
    known = [one.start for one, _ in takes if one.start.tzinfo]
    if len(known) in (0, len(takes)):
        return takes

    def placed(start: datetime) -> datetime:
        near = min(known, key=lambda other: abs(other.replace(tzinfo=None) - start))
        return start.replace(tzinfo=near.tzinfo)

    return [
        (one if one.start.tzinfo else replace(one, start=placed(one.start)), events)
        for one, events in takes
    ]

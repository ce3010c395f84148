"""Days of monitoring, summed up from counts by the hour of the clock."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

from breathkit.errors import BreathkitError, UsageError
from breathkit.evaluation.hours import HOUR
from breathkit.io import Table, rows_by
from breathkit.io.cells import parse_number
from breathkit.io.tables.clock_cells import CLOCK, instant, parsed

USUAL_NIGHT = "22-6"


class Hour(NamedTuple):
    time: datetime
    seconds: float
    events: int
    bouts: int


@dataclass(frozen=True)
class Night:
    """From the hour ``start`` to the hour ``end``."""

    start: int
    end: int

    @classmethod
    def parse(cls, text: str) -> "Night":
        parts = re.fullmatch(r"(\d\d?)(?::00)? ?(?:-|–|to) ?(\d\d?)(?::00)?", text.strip())
        hours = [int(part) for part in parts.groups()] if parts else []
        if not hours or max(hours) > 24 or hours[0] % 24 == hours[1] % 24:
            raise UsageError(f"--night takes two different whole hours, as in 22-6, not '{text}'")
        return cls(hours[0] % 24, hours[1] % 24)

    def has(self, hour: int) -> bool:
        return (hour - self.start) % 24 < (self.end - self.start) % 24

    def __str__(self) -> str:
        return f"{self.start:02}:00 to {self.end:02}:00"


@dataclass(frozen=True)
class Total:
    """The events of some hours. ``low`` and ``high`` are a 95% interval of their number."""

    events: int
    bouts: int
    hours: float
    low: float
    high: float

    def per_hour(self, events: float) -> float:
        return events / self.hours if self.hours else math.nan


@dataclass(frozen=True)
class Diary:
    """One subject's hours, in order."""

    subject: str
    hours: list[Hour]

    @cached_property
    def days(self) -> dict[date, list[Hour]]:
        rows = rows_by(hour.time.date() for hour in self.hours)
        return {day: [self.hours[k] for k in own] for day, own in rows.items()}

    @cached_property
    def dispersion(self) -> float:
        """How many times more the hours vary than chance alone would have them: events cluster."""
        heard = [hour for hour in self.hours if hour.seconds]
        rate = sum(hour.events for hour in heard) / (sum(hour.seconds for hour in heard) or 1)
        squares = sum((hour.events - rate * hour.seconds) ** 2 for hour in heard)
        events = sum(hour.events for hour in heard)
        return (
            max(1.0, squares / events * len(heard) / (len(heard) - 1))
            if events and heard[1:]
            else 1.0
        )

    def total(self, hours: Iterable[Hour]) -> Total:
        """The interval is Poisson's exact one, for counts that come in lumps of the dispersion."""
        from scipy.special import gammaincinv

        hours, lump = list(hours), self.dispersion
        events = sum(hour.events for hour in hours)
        low = lump * float(gammaincinv(events / lump, 0.025)) if events else 0.0
        high = lump * float(gammaincinv(events / lump + 1, 0.975))
        heard = sum(hour.seconds for hour in hours) / HOUR
        return Total(events, sum(hour.bouts for hour in hours), heard, low, high)


def diaries(table: Table) -> list[Diary]:
    """Read the rows of ``predict --by clock-hour``."""
    hours = []
    for number, row in enumerate(table.rows(), 1):
        time = parsed(row[CLOCK])
        values = [parse_number(row.get(title) or "0") for title in ("seconds", "count", "bouts")]
        seconds, events, bouts = (-1 if value is None else value for value in values)
        if time is None or min(seconds, events, bouts) < 0 or seconds > HOUR + 1:
            raise BreathkitError(f"{table.name} row {number} is no row of predict --by clock-hour")
        hours.append(Hour(time, seconds, int(events), int(bouts)))
    return [
        Diary(subject, sorted((hours[row] for row in rows), key=lambda hour: instant(hour.time)))
        for subject, rows in rows_by(table.get("subject")).items()
    ]

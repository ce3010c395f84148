"""One subject's hourly counts, and confidence intervals of their rates.

The counts vary more than Poisson's, differently by day and by night, and an hour is like the next.
So the variance of a total comes from a quasi-Poisson model with autoregressive errors. The interval
is the exact Poisson one, for events that come in lumps of that variance.
"""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Array, Floats, Ints, Mask
from breathkit.errors import BreathkitError, listing, plural
from breathkit.monitoring.sleep import Night
from breathkit.monitoring.timeline import HOUR
from breathkit.table import Table, rows_by
from breathkit.table.cells import is_missing_or_dash, parse_number
from breathkit.table.clock_cells import instant, parsed_column
from breathkit.table.columns import CLOCK, SUBJECT

_LAGS, _MOST_PERSISTENT = 48, 0.9
_WEEK = 7 * 24


class Total(NamedTuple):
    """An event count over some hours. ``low`` and ``high`` are the 95% CI of its expectation."""

    events: float
    bouts: float
    hours: float
    low: float
    high: float

    def per_hour(self, events: float) -> float:
        return events / self.hours if self.hours else math.nan


@dataclass(frozen=True)
class Series:
    """One subject's hourly counts, as arrays. ``step`` numbers the hours, and ``day`` the dates."""

    subject: str
    night: Night
    step: Ints
    day: Ints
    hour: Ints
    seconds: Floats
    events: Floats
    bouts: Floats

    @cached_property
    def at_night(self) -> Mask:
        return np.array([*map(self.night.has, range(24))])[self.hour]

    @cached_property
    def days(self) -> dict[date, slice]:
        numbers, firsts = np.unique(self.day, return_index=True)
        stops = [*firsts[1:].tolist(), len(self.day)]
        edges = zip(numbers.tolist(), firsts.tolist(), stops, strict=True)
        return {date.fromordinal(day): slice(first, stop) for day, first, stop in edges}

    @cached_property
    def _model(self) -> tuple[Floats, Floats, Floats]:
        """Return each hour's mean and deviation, and the correlations of hours at each lag."""
        means, spread = np.zeros((2, len(self.step)))
        for side in (self.at_night, ~self.at_night):
            recorded = side & (self.seconds > 0)
            if (count := self.events[recorded].sum()) > 0:
                means[recorded] = self.seconds[recorded] * count / self.seconds[recorded].sum()
                squares, n = ((self.events[recorded] - means[recorded]) ** 2).sum(), recorded.sum()
                spread[recorded] = max(1, squares / count * n / (n - 1)) if n > 1 else 1
        deviations, known = np.sqrt(means * spread), means > 0
        grid = np.full(self.step[-1] - self.step[0] + 1, np.nan)
        grid[self.step[known] - self.step[0]] = (self.events - means)[known] / deviations[known]
        first, second, third = (_autocorrelation(grid, lag) for lag in (1, 2, 3))
        # Bouts add noise to each hour, so the correlation may fade more slowly than it starts.
        excess = float(1 - 1 / spread[known].mean()) if known.any() else 0
        first = min(max(first, 0), excess)
        slow = (second + third) / (first + second) if first > 0.1 and second > 0 else 0
        fading = min(max(first / max(excess, 1e-9), slow), _MOST_PERSISTENT)
        tail = first * fading ** np.arange(_LAGS)
        return means, deviations, np.concatenate([tail[::-1], [1], tail])

    def total(self, hours: Array | slice = slice(None)) -> Total:
        from scipy.special import gammaincinv

        events, lump = float(self.events[hours].sum()), self._lump(hours)
        low = lump * float(gammaincinv(events / lump, 0.025)) if events else 0.0
        high = lump * float(gammaincinv(events / lump + 1, 0.975))
        recorded = float(self.seconds[hours].sum()) / HOUR
        return Total(events, float(self.bouts[hours].sum()), recorded, low, high)

    def _lump(self, hours: Array | slice) -> float:
        """Return the dispersion of a total: its variance over its mean, widened for being
        estimated.
        """
        means, deviations, correlations = self._model
        if not (mean := float(means[hours].sum())):
            return 1.0
        grid = np.bincount(self.step[hours] - self.step[hours][0], deviations[hours])
        variance = float(grid @ np.convolve(grid, correlations)[_LAGS:-_LAGS])
        return 1 + max(variance / mean - 1, 0) * self._widening

    @cached_property
    def _widening(self) -> float:
        """Return the small-sample variance inflation, ``(t / z)²``, for the effective number of
        hours.
        """
        from scipy.special import stdtrit

        means, _, correlations = self._model
        freedom = max(np.count_nonzero(means) / (2 * correlations.sum() - 1) - 1, 3)
        return float(stdtrit(freedom, 0.975) / 1.959964) ** 2


def _autocorrelation(grid: Floats, lag: int) -> float:
    """Estimate the hours' autocorrelation, corrected for the bias of subtracting fitted means."""
    products = grid[lag:] * grid[:-lag] if len(grid) > lag else grid[:0]
    products = products[np.isfinite(products)]
    if len(products) < 4:
        return 0.0
    value = float(products.mean())
    return value + (1 + 4 * max(value, 0)) / len(products)


def series_in(table: Table, night: Night) -> tuple[list[Series], list[str]]:
    """Read rows of hourly counts, as a spreadsheet may have left them. Also return warnings."""
    times = parsed_column(cells := table.column(CLOCK))
    if unread := [cell for cell, time in times.items() if time is None]:
        raise BreathkitError(
            f"{table.name} row {cells.index(min(unread)) + 1}: '{min(unread)}' is no date and time "
            "such as 2025-11-03T23:00:00"
        )
    places = {c: (instant(t), t.toordinal(), t.hour) for c, t in times.items() if t}
    moments, days, hours = np.array([places[cell] for cell in cells]).T
    values = np.array([_numbers(table, title) for title in ("seconds", "count", "bouts")])
    if (wrong := (values < 0).any(axis=0) | (values[0] > 2 * HOUR + 1)).any():
        raise BreathkitError(
            f"{table.name} row {wrong.argmax() + 1} is not an hourly count, as --by clock-hour "
            "writes them"
        )
    values[:, np.isnan(values[:2]).any(axis=0)] = 0  # an hour with no count was not recorded
    values, every, problems = np.nan_to_num(values), [], Counter[tuple[str, str]]()
    for subject, numbers in rows_by(table.get(SUBJECT)).items():
        rows = np.array(numbers)[np.argsort(moments[numbers], kind="stable")]
        again = np.flatnonzero(np.diff(moments[rows]) == 0) + 1
        differing = (values[:, rows[again]] != values[:, rows[again - 1]]).any(axis=0)
        if differing.any() and times[cells[rows[0]]].tzinfo:  # type: ignore[union-attr]
            raise BreathkitError(
                f"{table.name} has two different rows for {subject or 'the hour'} "
                f"{cells[rows[again[differing][0]]]}. Keep one, as with --where."
            )
        if not times[cells[rows[0]]].tzinfo and len(again) == 1 and 1 <= hours[rows[again[0]]] <= 3:  # type: ignore[union-attr]
            differing[:] = True  # with no offsets, the end of summer time repeats an hour
        rows = np.delete(rows, again[~differing])
        gaps = np.diff(moments[rows]) / HOUR
        problems["repeated", subject] += int((~differing).sum())
        problems["missing", subject] += int((gaps[(gaps > 1.5) & (gaps < _WEEK)] - 1).sum())
        steps = np.cumsum(np.append(0, np.minimum(gaps.round(), _WEEK))).astype(int)
        days_and_hours = (np.maximum.accumulate(days[rows]).astype(int), hours[rows].astype(int))
        every.append(Series(subject, night, steps, *days_and_hours, *values[:, rows]))
    return every, _warnings(table.name, +problems)


def _numbers(table: Table, title: str) -> list[float]:
    cells = table.numerals(title).tolist()
    known = {c: math.nan if is_missing_or_dash(c) else parse_number(c) for c in set(cells)}
    return [-1 if (value := known[cell]) is None else value for cell in cells]


def _warnings(name: str, problems: Counter[tuple[str, str]]) -> list[str]:
    wording = {
        "repeated": "{name} repeats the rows of {hours}, which count once{whose}",
        "missing": "{name} has no row for {hours} between others{whose}. They are taken as not "
        "recorded; if hours with no event were removed, the rates are too high",
    }
    warnings = []
    for kind, text in wording.items():
        if hours_by_subject := {
            subject: n for (other, subject), n in problems.items() if other == kind
        }:
            whose = f" ({listing(hours_by_subject, most=5)})" if any(hours_by_subject) else ""
            warnings.append(
                text.format(
                    name=name, hours=plural(sum(hours_by_subject.values()), "hour"), whose=whose
                )
            )
    return warnings

"""Traces as delimited text: a time and a value per row, of one recording or of several."""

import os
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.dsp.breaths import TRACE_RATE
from breathkit.dsp.envelope import moving_mean
from breathkit.errors import BreathkitError, UnusableRecordingError, listing
from breathkit.importing.tables import read_cells
from breathkit.importing.times import seconds_in
from breathkit.importing.titles import UNITS, time_title, words
from breathkit.io.edf import read_edf
from breathkit.table import paths
from breathkit.table.columns import PREDICTION, TIME, TRUTH
from breathkit.table.table import Table
from breathkit.table.targets import numbers_in

_VALUE_TITLES = ("value", "upper_belt", TRUTH, PREDICTION)


def time_column(table: Table) -> str | None:
    """Return the title of the column of times, if there is one."""
    known = [t for t in table.titles if (meaning := time_title(t)) and meaning.role == TIME]
    others = [title for title in table.titles if title.lower().startswith("time")]
    return TIME if TIME in table else next(iter(known + others), None)


def read_trace_table(
    path: str, recording: str, column: str, one_of_several: bool
) -> tuple[Floats, Floats]:
    """Read a belt trace from a table: ascending times, and values that are NaN where missing.

    A table of several recordings gives the rows of ``recording``. ``column`` picks among several
    columns of values.
    """
    if paths.is_edf(path):
        return read_edf(path, column)
    try:
        status = os.stat(path)
    except OSError as error:
        raise BreathkitError(f"cannot read the trace {path}: {error.strerror}") from None
    table, rows_of = _parsed(path, status.st_mtime_ns, status.st_ino)
    if len(rows_of) > 1 or one_of_several:
        rows = rows_of.get(_key(recording))
        if rows is None:
            raise BreathkitError(
                f"{path} has no row whose filename is {os.path.basename(recording)}"
                if recording
                else f"{path} holds the traces of several recordings, where one is needed"
            )
        table = table.take(rows)
    time = time_column(table) or next(iter(table.titles))
    units = {word for word in words(time) if UNITS.get(word, 1) != 1 or word.startswith("sample")}
    if units and not time_title(time):
        raise BreathkitError(
            f"{path}: the unit of '{time}' is unclear. Name it time, in seconds, or time_ms."
        )
    times = seconds_in(table, time)
    values = numbers_in(table, _value_column(table, time, column), missing=True)
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[order]
    if len(times) < 2 or np.isnan(times).any():
        raise BreathkitError(f"{path} needs two rows or more, each with a time in '{time}'")
    if not (steps := np.diff(times)).all():
        raise BreathkitError(f"{path} has the time {times[steps.argmin()]:g} twice")
    return times, values


@lru_cache(maxsize=1)
def _parsed(path: str, changed: int, inode: int) -> tuple[Table, dict[str, Ints]]:
    """Parse a file of traces. The last one is cached, as it may hold a whole corpus."""
    table = read_cells(path, unheaded=(TIME, "value"))
    title = next((t for t in table.titles if t.lower() in paths.FILE_TITLES), "")
    return table.without(title), table.typed(title).map(_key).rows()


def _key(name: str) -> str:
    return paths.bare_name(name.strip("' "))


def _value_column(table: Table, time: str, column: str) -> str:
    others = {title.lower(): title for title in table.titles if title != time}
    wanted = [title for title in (column.lower(), *_VALUE_TITLES) if title in others]
    if wanted or len(others) == 1:
        return others[(wanted or list(others))[0]]
    raise BreathkitError(
        f"{table.name} needs a column 'time' and one named '{column or 'value'}', or just two "
        f"columns (it has: {listing(table.titles)})"
    )


_GAP = 0.5  # seconds without a row, beyond the usual step, in which a trace is unknown


@dataclass(frozen=True)
class Trace:
    """Rising ``times`` in seconds, and a value for each, which is NaN where unknown."""

    times: Floats
    values: Floats

    @cached_property
    def step(self) -> float:
        return float(np.median(np.diff(self.times))) if len(self.times) > 1 else 1 / TRACE_RATE

    def at(self, times: Floats) -> Floats:
        """Interpolate at evenly spaced times. A faster trace is averaged over each step."""
        step, values = self.step, self.values
        width = round((times[1] - times[0]) / step) if len(times) > 1 else 1
        found = np.interp(times, self.times, moving_mean(values, width) if width > 2 else values)
        after = np.searchsorted(self.times, times).clip(1, max(len(self.times) - 1, 1))
        gaps = np.diff(self.times, prepend=np.nan, append=np.nan)[after]
        inside = (times > self.times[0]) & (times < self.times[-1])
        return np.where(inside & (gaps > step + _GAP), np.nan, found)

    def evenly(self) -> Floats:
        """Resample to 50 values a second, interpolating over unknown ones."""
        step = self.step
        count = max(1, round((self.times[-1] - self.times[0] + step) * TRACE_RATE))
        values = self.at(self.times[0] - step / 2 + (np.arange(count) + 0.5) / TRACE_RATE)
        known = np.flatnonzero(~np.isnan(values))
        return np.interp(np.arange(count), known, values[known]) if len(known) else np.zeros(count)


def trace_samples(path: str, channel: int | None) -> Floats:
    """Read a file that holds one trace as a recording: its values at ``TRACE_RATE``."""
    try:
        if paths.is_edf(path):
            trace = Trace(*read_edf(path, channel=channel))
        else:
            trace = Trace(*read_trace_table(path, "", "", one_of_several=False))
    except BreathkitError as error:
        raise UnusableRecordingError(f"it is neither audio nor a trace: {error}") from None
    if trace.step >= 1:
        raise UnusableRecordingError(
            f"its rows are {trace.step:g} s apart, too far for a trace of breathing. If its times "
            "are milliseconds, name their column time_ms"
        )
    return trace.evenly()

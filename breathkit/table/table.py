"""``Table``: the rows of recordings, segments or predictions that every command reads and
writes.
"""

from collections.abc import Hashable, Iterable, KeysView, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from importlib import import_module
from typing import TYPE_CHECKING, SupportsIndex, TypeVar

from breathkit.errors import BreathkitError, listing, plural, suggestion
from breathkit.table import clock_cells, history, paths
from breathkit.table.cells import (
    folded,
    format_seconds,
    is_missing_or_dash,
    one_spelling,
    parse_seconds,
    why_unread,
    without_dashes,
)
from breathkit.table.columns import CLOCK, END, HEARD, HISTORY, PATH, START
from breathkit.table.history import Step
from breathkit.table.notebook import html_table, to_frame
from breathkit.table.separators import settled_column

if TYPE_CHECKING:
    from pandas import DataFrame

Span = tuple[float | None, float | None]
DANGLING = "it is a link to what is gone or not mounted:"  # a reason to skip
# Files are the business of the layers above, which a table knows only by name.
_READER, _WRITER = "breathkit.importing.tables", "breathkit.io.tables"
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, order=True)
class Skipped:
    """A recording, or part of one, that was left out."""

    path: str
    reason: str

    def __str__(self) -> str:
        return f"{self.path}: {self.reason}"


@dataclass(frozen=True)
class Table:
    """Columns of text, a row per recording, segment or prediction.

    Relative paths start at the working directory. ``name`` is what messages call the table.
    """

    columns: dict[str, list[str]]
    name: str = "the table"
    skipped: tuple[Skipped, ...] = ()

    def __post_init__(self) -> None:
        if len({len(cells) for cells in self.columns.values()}) > 1:
            raise BreathkitError(f"the columns of {self.name} differ in length")

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, str]], *, name: str = "the table") -> "Table":
        """Build a table from rows. A column that a row lacks is blank there."""
        titles = dict.fromkeys(title for row in rows for title in row)
        return cls({title: [row.get(title, "") for row in rows] for title in titles}, name)

    @classmethod
    def concatenate(cls, parts: Sequence["Table"]) -> "Table":
        """Put tables one under another. A column that a part lacks is blank there."""
        titles = dict.fromkeys(title for part in parts for title in part.columns)
        columns = {title: [cell for part in parts for cell in part.get(title)] for title in titles}
        return replace(parts[0], columns=columns)

    @classmethod
    def parse(cls, content: str, *, name: str, folder: str | None) -> "Table":
        """Read delimited text whose relative paths start at ``folder``."""
        table: Table = import_module(_READER).parse_table(content, name=name, folder=folder)
        return table

    def save(self, destination: paths.PathLike) -> None:
        """Write the table as CSV. ``-`` is standard output."""
        import_module(_WRITER).save(self, destination)

    def stored(self, destination: paths.PathLike) -> dict[str, list[str]]:
        """Return the columns for a file: paths relative to its folder, and the history last."""
        return dict(import_module(_WRITER).stored(self, destination))

    def with_history_last(self) -> "Table":
        """Move the history to the end, and give it to the rows that have none."""
        return self.without(HISTORY).with_columns({HISTORY: self._history_cells()})

    @property
    def titles(self) -> KeysView[str]:
        """The names of the columns, in order."""
        return self.columns.keys()

    def to_pandas(self) -> "DataFrame":
        """Return a DataFrame. Numbers become numbers, but subjects and classes stay text."""
        return to_frame(self.columns)

    def _repr_html_(self) -> str:
        return html_table(self.columns, plural(len(self), "row"))

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __contains__(self, title: str) -> bool:
        return title in self.columns

    def rows(self) -> list[dict[str, str]]:
        """Return each row as a dictionary."""
        cells = zip(*self.columns.values(), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in cells]

    def column(self, title: str, *, option: str = "") -> list[str]:
        """Return a column, or raise an error that suggests what to give ``option`` instead."""
        title = self.spelling(title)
        if title not in self.columns:
            known = [name for name in self.columns if name != HISTORY]
            raise BreathkitError(
                f"{self.name} has no column '{title}' (it has: {listing(known, most=20)})."
                + suggestion(title, known, prefix=f"{option} " if option else "")
            )
        return self.columns[title]

    def spelling(self, title: str) -> str:
        """Find a column's exact name, ignoring case and spaces.

        Return ``title`` if there is none.
        """
        alike = [own for own in self.columns if folded(own) == folded(title)]
        return alike[0] if title not in self.columns and len(alike) == 1 else title

    def get(self, title: str) -> list[str]:
        """Return a column, or blanks if there is none."""
        return self.columns.get(title) or [""] * len(self)

    def names(self, title: str) -> list[str]:
        """Return a column of subjects or classes with spellings unified, and missing values
        blank.
        """
        cells = without_dashes(self.get(title))
        spelling = one_spelling(cells)
        return [spelling[cell] for cell in cells]

    def take(self, rows: Iterable[SupportsIndex]) -> "Table":
        """Keep the given rows, in the given order."""
        rows = list(rows)
        columns = {title: [cells[row] for row in rows] for title, cells in self.columns.items()}
        return replace(self, columns=columns)

    def with_columns(self, columns: Mapping[str, list[str]]) -> "Table":
        """Add or replace columns."""
        return replace(self, columns={**self.columns, **columns})

    def moved_last(self, titles: Sequence[str]) -> "Table":
        """Move the given columns, where they exist, to the end."""
        last = {title: self.columns[title] for title in titles if title in self.columns}
        return self.without(*last).with_columns(last)

    def without(self, *titles: str) -> "Table":
        """Drop the given columns, where they exist."""
        return replace(self, columns={t: c for t, c in self.columns.items() if t not in titles})

    def with_times(self, spans: Sequence[tuple[float, float]]) -> "Table":
        """Set ``start`` and ``end``, and place them after ``path``."""
        front = {
            PATH: self.column(PATH),
            START: [format_seconds(start) for start, _ in spans],
            END: [format_seconds(end) for _, end in spans],
        }
        moved = {}
        if self.has_clocks:
            pairs = zip(spans, self.times(START), strict=True)
            by, zone = [new - (old or 0) for (new, _), old in pairs], self.zone
            moved[CLOCK] = clock_cells.moved(self.columns[CLOCK], by, zone)
        return replace(self, columns={**front, **self.columns, **front, **moved})

    @property
    def has_clocks(self) -> bool:
        """Tell whether the rows have a ``clock`` that breathkit wrote, and shifts with their
        start.
        """
        return CLOCK in self.columns and clock_cells.is_kept(self.get(HISTORY))

    @property
    def zone(self) -> tzinfo | None:
        """The time zone that was stated for the clocks, if one was."""
        return clock_cells.zone_in(self.get(HISTORY))

    def with_clock_last(self) -> "Table":
        """Move ``clock`` to the end, so that the columns of earlier releases keep their
        positions.
        """
        return self.moved_last([CLOCK, HEARD]) if self.has_clocks else self

    def with_skipped(self, skipped: Iterable[Skipped]) -> "Table":
        """Return the table with more entries in its list of skipped recordings."""
        return replace(self, skipped=(*self.skipped, *skipped))

    @property
    def has_times(self) -> bool:
        return not all(map(is_missing_or_dash, {*self.get(START), *self.get(END)}))

    def spans(self) -> list[Span]:
        """Return each row's start and end in seconds; None is the recording's own edge."""
        return list(zip(self.times(START), self.times(END), strict=True))

    def channels(self) -> list[int | None]:
        """Return the channel that was chosen for each row; None is the mean of all."""
        cells = self.get(HISTORY)
        chosen = {cell: history.channel(cell) for cell in set(cells)}
        return [chosen[cell] for cell in cells]

    def with_step(self, step: Step) -> "Table":
        """Record one more step in every row's history."""
        word = str(step)
        return self.with_columns({HISTORY: [f"{c} {word}" for c in self._history_cells()]})

    def noting_given_times(self) -> "Table":
        """Record in the history that the rows' times came from the user and not from a
        segmenter.
        """
        return (
            self.with_step(history.GIVEN)
            if self.has_times and self.steps("segment") == ()
            else self
        )

    def steps(self, stage: str) -> tuple[Step, ...] | None:
        """Return one stage's steps from the history, or None if they differ between rows."""
        found = [
            tuple(step for step in history.parse(cell) if step.stage == stage)
            for cell in set(self._history_cells()) or {history.EMPTY}
        ]
        return found[0] if all(steps == found[0] for steps in found) else None

    def _history_cells(self) -> list[str]:
        return [cell or history.EMPTY for cell in self.get(HISTORY)]

    def times(self, title: str, *, signed: bool = False) -> list[float | None]:
        """Return a column as numbers or clock times, with None for no value."""
        cells = settled_column(self.get(title))
        times = {cell: parse_seconds(cell, decimal_comma=False) for cell in dict.fromkeys(cells)}
        for cell, time in times.items():
            if not is_missing_or_dash(cell) if time is None else time < 0 and not signed:
                problem = why_unread(cell, "time in seconds from 0")
                row = cells.index(cell) + 1
                raise BreathkitError(f"{self.name} row {row}: {title} is {problem}")
        return [times[cell] for cell in cells]


def rows_by(cells: Iterable[Key]) -> dict[Key, list[int]]:
    """List the rows of each distinct cell, or tuple of cells, in order of first appearance."""
    rows: dict[Key, list[int]] = {}
    for row, cell in enumerate(cells):
        rows.setdefault(cell, []).append(row)
    return rows

"""What differs between a table in memory and in a file: its paths, and its decimal marks."""

from collections.abc import Callable

import numpy as np

from breathkit.messages import log
from breathkit.table import paths, separators
from breathkit.table.columns import HISTORY, CellType, of_type
from breathkit.table.table import Table, with_plain_numbers

_FILES = of_type(CellType.FILE)
_NUMBERS = of_type(CellType.SECONDS, CellType.NUMBER, CellType.INTEGER)


def for_file(table: Table, folder: str | None) -> Table:
    """Make paths relative to the file's ``folder``, and put the whole history last."""
    table = table.noting_marks()
    table = table.with_columns({HISTORY: table.histories()}).moved_last([HISTORY])
    return _with_paths(table, lambda columns: paths.stored(columns, folder))


def from_file(table: Table, folder: str | None) -> Table:
    """Resolve the paths that a file stored relative to its ``folder``, and take its marks."""
    return _with_paths(with_noted_marks(table), lambda columns: paths.loaded(columns, folder))


def with_noted_marks(table: Table) -> Table:
    """Take the decimal marks out of the history. They overrule any that were inferred."""
    notes = table.typed(HISTORY).map(lambda cell: separators.note(separators.noted(cell)))
    if not any(notes.distinct):
        return table
    table = table.mapped(HISTORY, separators.without_note)
    groups = notes.rows()  # several, if the user put tables from different sheets together
    parts = [table.take(rows).with_marks(separators.noted(note)) for note, rows in groups.items()]
    for part in parts:
        _warn_if_rewritten(part)
    if len(parts) == 1:
        return parts[0]
    parts = [with_plain_numbers(part, part.decimal_marks) for part in parts]
    return Table.concatenate(parts).take(np.argsort(np.concatenate([*groups.values()])))


def _warn_if_rewritten(table: Table) -> None:
    """Name a column in which another tool may have taken ``1.150``, meaning 1150, for 1.15."""
    for title, mark in table.decimal_marks.items():
        column = table.typed(title)
        if mark == "," and column.numbers is not None and not separators.fits(column, mark):
            log.warning(
                "%s: '%s' came from a sheet with decimal commas, and now has decimal points. "
                "Check that no thousands separator became one.",
                *(table.name, title),
            )


def _with_paths(
    table: Table, convert: Callable[[dict[str, list[str]]], dict[str, list[str]]]
) -> Table:
    """Convert the distinct cells of each column that may hold paths."""
    distinct = {
        title: table.typed(title).distinct
        for title in table.titles
        if title in _FILES
        or (title not in _NUMBERS and paths.names_files(table.typed(title).texts()))
    }
    for title, cells in convert(distinct).items():
        table = table.mapped(title, dict(zip(distinct[title], cells, strict=True)).__getitem__)
    return table

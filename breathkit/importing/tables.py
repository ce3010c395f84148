"""Make a ``Table`` of delimited text."""

import re

from breathkit.importing import delimited
from breathkit.table import Table, history, paths
from breathkit.table.columns import HISTORY, PATH, SUBJECT


def parse_table(content: str, *, name: str, folder: str | None) -> Table:
    """Read delimited text whose relative paths start at ``folder``."""
    columns = delimited.parse(content, name=name)
    if HISTORY in columns:
        columns[HISTORY] = [cell.strip() for cell in columns[HISTORY]]
    history.check_version(columns.get(HISTORY, ()), name=name)
    columns = _unguarded(columns)
    for title in columns.keys() & {PATH, SUBJECT}:  # stray spaces would split a person
        columns[title] = [cell.strip() for cell in columns[title]]
    return Table(paths.loaded(columns, folder), name)


def _unguarded(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """Remove the apostrophes with which the review page stops spreadsheets from running text."""
    mark = f" {history.GUARDED}"
    if not any(cell.endswith(mark) for cell in set(columns.get(HISTORY, ()))):
        return columns
    guard = re.compile(r"(^|[;\t\r\n])'(?=['\s\"]*[=+\-@])")
    plain = {
        guard.sub(r"\1", title): [guard.sub(r"\1", cell) for cell in cells]
        for title, cells in columns.items()
    }
    return plain | {HISTORY: [cell.removesuffix(mark) for cell in plain[HISTORY]]}

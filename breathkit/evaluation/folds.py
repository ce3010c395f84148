"""Group rows by subject and by identical audio, so that no fold splits a group."""

from collections.abc import Sequence

import numpy as np

from breathkit.arrays import Ints
from breathkit.table import Table
from breathkit.table.cells import is_missing
from breathkit.table.columns import PATH, SUBJECT


def owners(table: Table) -> tuple[list[str], str]:
    """Name the person behind each row, or failing that its recording, or the row itself.

    Also return which it was for the rows that are known least: ``subject``, ``recording``, ``row``.
    """
    names, levels = [], set()
    for row, (subject, path) in enumerate(zip(table.get(SUBJECT), table.get(PATH), strict=True)):
        if is_missing(subject):
            level, name = ("recording", path) if path else ("row", str(row))
        else:
            level, name = "subject", subject
        names.append(f"{level} {name}")
        levels.add(level)
    return names, next((level for level in ("row", "recording") if level in levels), "subject")


def linked(*keys: Sequence[str]) -> Ints:
    """Return a group number for each row.

    Rows that share any key, even indirectly, are one group.
    """
    parent = list(range(len(keys[0])))

    def root(row: int) -> int:
        while parent[row] != row:
            parent[row] = parent[parent[row]]
            row = parent[row]
        return row

    for cells in keys:
        first: dict[str, int] = {}
        for row, cell in enumerate(cells):
            if cell:
                low, high = sorted((root(row), root(first.setdefault(cell, row))))
                parent[high] = low
    return np.unique([root(row) for row in range(len(parent))], return_inverse=True)[1]

"""The time at which each row's recording starts, from the row's own ``clock`` and ``start``."""

from datetime import datetime

import numpy as np

from breathkit.arrays import Ints
from breathkit.table import Table
from breathkit.table.clock_cells import later, parsed_column
from breathkit.table.columns import CLOCK, HISTORY, PATH, START, SUBJECT
from breathkit.table.grouping import factorized

_RESOLUTION = 0.01  # seconds; clocks are written to the millisecond


def recording_starts(table: Table) -> list[datetime | None]:
    """Return, for each row, the time at which its recording starts."""
    if not table.has_clocks:
        return [None] * len(table)
    zone, times = table.zone, parsed_column(cells := table.column(CLOCK))
    pairs = zip(map(times.get, cells), table.times(START), strict=True)
    return [later(time, -(start or 0), zone) if time else None for time, start in pairs]


def origin_groups(table: Table) -> tuple[Ints, Ints]:
    """Group the rows that agree on their recording, its start, subject and history.

    Return each row's group, and each group's first row. ``recording_starts`` of those few rows
    then stands for all.
    """
    keys = [table.typed(title).codes for title in (PATH, SUBJECT, HISTORY)]
    wall, offset = table.typed(CLOCK).clocks
    origins = np.round((wall - np.nan_to_num(table.seconds(START))) / _RESOLUTION)
    unread = np.isnan(wall) & table.typed(CLOCK).filled()
    return factorized(*keys, origins, offset, unread)

"""Whether each recording's verdict is sure, for the pages and pictures that show its rows."""

from breathkit.table import Table
from breathkit.table.columns import PATH
from breathkit.table.predictions import sureness, trust_cells
from breathkit.tasks import predictor_of


def sureness_by_path(table: Table) -> dict[str, str]:
    """Tell whether each recording's verdict is sure, if its rows make one."""
    doubts = predictor_of(table).verdict_doubts(table)
    return {path: sureness(doubt) for path, doubt in doubts.items()}


def with_verdict_doubts(table: Table) -> Table:
    """Give each row the ``sure`` and ``doubt`` of its recording's verdict."""
    if not (doubts := predictor_of(table).verdict_doubts(table)):
        return table
    return table.with_columns(trust_cells([doubts[path] for path in table.column(PATH)]))

"""The table that runs through every command: its columns, their cells, and its history."""

from breathkit.table.grouping import rows_by
from breathkit.table.history import Step
from breathkit.table.table import Span, Table

__all__ = ["Span", "Step", "Table", "rows_by"]

"""The task of a regression: a number for each row."""

from typing import TYPE_CHECKING

from breathkit.evaluation.pooling import medians, pooled
from breathkit.table import Table
from breathkit.table.targets import REGRESSION
from breathkit.tasks.rows import RowTask

if TYPE_CHECKING:
    from breathkit.tasks.assessment.base import Assessment


class Numbers(RowTask):
    name, noun = REGRESSION, "numbers"

    def pool(self, table: Table, by: str) -> Table:
        return pooled(table, by, medians)

    @property
    def assessment(self) -> "Assessment":
        from breathkit.tasks.assessment.numbers import NumberAssessment

        return NumberAssessment(self.pool)


TASK = Numbers()

"""The task of a classifier: a class for each row, with a probability for each class."""

from typing import TYPE_CHECKING

from breathkit.evaluation.pooling import pooled, votes
from breathkit.table import Table
from breathkit.table.predictions import with_one_spelling
from breathkit.table.targets import CLASSIFICATION
from breathkit.tasks.rows import RowTask

if TYPE_CHECKING:
    from breathkit.tasks.assessment.base import Assessment


class Classes(RowTask):
    name, noun = CLASSIFICATION, "classes"
    has_classes = True

    def pool(self, table: Table, by: str) -> Table:
        return pooled(with_one_spelling(table), by, votes)

    @property
    def assessment(self) -> "Assessment":
        from breathkit.tasks.assessment.classes import ClassAssessment

        return ClassAssessment(self.pool)


TASK = Classes()

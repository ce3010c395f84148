"""Score a lung tagger: as a classifier, whose rows are pooled before anything else."""

from collections.abc import Collection
from dataclasses import replace

from breathkit.evaluation.case import Case, Request
from breathkit.table import Table
from breathkit.tasks.assessment.classes import ClassAssessment


class TaggerAssessment(ClassAssessment):
    def case(self, table: Table, request: Request) -> Case:
        if not request.by:
            return super().case(table, request)
        case = super().case(self.pooled_as_asked(table, request), replace(request, by=None))
        return replace(case, by=request.by)

    def trained_classes(self, table: Table) -> Collection[str]:
        return ()  # a truth such as "abnormal" is no class of its own, and yet it can be found

"""Score an encoder's traces."""

from typing import Any

from breathkit.evaluation import permutation
from breathkit.evaluation.case import Case, Request, Scoring, scorable
from breathkit.evaluation.traces import score_traces, speakers_of
from breathkit.table import Table
from breathkit.table.targets import TRACE
from breathkit.tasks.assessment.base import Assessment


class TraceAssessment(Assessment):
    worst = "speakers"
    charts = ("overlays",)
    scoring = Scoring(
        "r",
        "bpm_error",
        "r",
        ("normal", "permutations", "breathlets"),
        "frame",
        ("r", "r_over_rule", "bpm_error"),
        chance=0,  # the baseline may be the rule's score
        reported=("r",),
    )

    def case(self, table: Table, request: Request) -> Case:
        table, warnings = scorable(table)
        return Case(
            TRACE, self.scoring, table, speakers_of(table), score_traces, request.seed, warnings
        )

    def permutation_test(self, case: Case, count: int) -> dict[str, Any]:
        return permutation.of_correlation(case, count)

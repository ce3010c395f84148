"""The task of a regression: a number for each row."""

from functools import partial

from breathkit.evaluation.bootstrap import Units
from breathkit.evaluation.case import Case, Request, Scoring, scorable
from breathkit.evaluation.pooling import differing_truths, medians, pooled
from breathkit.evaluation.regression import score_numbers
from breathkit.table import Table
from breathkit.table.targets import REGRESSION
from breathkit.tasks.rows import RowTask


class Numbers(RowTask):
    name, noun = REGRESSION, "numbers"
    charts = ("agreement",)
    scoring = Scoring(
        "rmse",
        "r",
        "skill",
        ("severity", "by", "permutations"),
        leading=("rmse", "mae", "r", "r_within", "severity_accuracy"),
    )

    def pool(self, table: Table, by: str) -> Table:
        return pooled(table, by, medians)

    def case(self, table: Table, request: Request) -> Case:
        mixed = differing_truths(table, request.by) if request.by else []
        table, warnings = scorable(self.pooled_as_asked(table, request))
        warnings += mixed
        scorer = partial(score_numbers, severity=request.severity)
        return Case(self.name, self.scoring, table, Units.of(table), scorer, request.seed, warnings)

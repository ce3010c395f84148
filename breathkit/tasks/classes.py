"""The task of a classifier: a class for each row, with a probability for each class."""

from dataclasses import replace
from functools import partial

from breathkit.evaluation.bootstrap import Units
from breathkit.evaluation.case import Case, Request, Scoring, scorable
from breathkit.evaluation.classification import classes_of, normal_or_not, score_classes
from breathkit.evaluation.pooling import pooled, votes
from breathkit.table import Table
from breathkit.table.columns import RECORDING_TRUTH, TRUTH
from breathkit.table.predictions import with_one_spelling
from breathkit.table.targets import CLASSIFICATION
from breathkit.tasks.rows import RowTask

_BY_RECORDING = (
    "only the recordings have a truth, so these scores are per recording. To score the rows "
    "themselves, give --reference with annotated events"
)


class Classes(RowTask):
    name, noun = CLASSIFICATION, "classes"
    has_classes = True
    charts = ("confusion and curves",)
    scoring = Scoring(
        "uar",
        "auc",
        "uar",
        ("binary", "specificity", "positive", "normal", "by", "permutations"),
        leading=(
            "uar",
            "sensitivity",
            "specificity",
            "abnormal_sensitivity",
            "normal_specificity",
            "auc",
            "sensitivity_at_specificity",
            "sure_share",
            "sure_accuracy",
            "sure_sensitivity",
            "sure_specificity",
        ),
    )

    def pool(self, table: Table, by: str) -> Table:
        return pooled(with_one_spelling(table), by, votes)

    def case(self, table: Table, request: Request) -> Case:
        if not request.by and not any(table.get(TRUTH)) and any(table.get(RECORDING_TRUTH)):
            case = self.case(table, replace(request, by="recording"))
            return replace(case, warnings=[_BY_RECORDING, *case.warnings])
        table, level = with_one_spelling(table), request.by
        if RECORDING_TRUTH in table and request.by:
            table, request = self.pooled_as_asked(table, request), replace(request, by=None)
        if request.binary:  # rows that are abnormal in different ways then pool to one truth
            table = table.with_columns({TRUTH: normal_or_not(table, request.normal).column(TRUTH)})
        table = self.pooled_as_asked(table, request)
        table, warnings = scorable(
            normal_or_not(table, request.normal) if request.binary else table
        )
        scorer = partial(
            score_classes,
            classes=classes_of(table),
            positive=request.positive,
            normal=request.normal,
            specificity=request.specificity,
        )
        units = Units.of(table)
        return Case(
            CLASSIFICATION, self.scoring, table, units, scorer, request.seed, warnings, by=level
        )

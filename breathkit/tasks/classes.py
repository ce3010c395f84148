"""The task of a classifier: a class for each row, with a probability for each class."""

from functools import partial

from breathkit.evaluation.bootstrap import Units
from breathkit.evaluation.case import Case, Request, Scoring, scorable
from breathkit.evaluation.classification import classes_of, normal_or_not, score_classes
from breathkit.evaluation.pooling import pooled, votes
from breathkit.io import CLASSIFICATION, Table
from breathkit.io.tables.predictions import with_one_spelling
from breathkit.tasks.rows import RowTask


class Classes(RowTask):
    name, noun = CLASSIFICATION, "classes"
    scoring = Scoring(
        "uar", "auc", "uar", ("binary", "specificity", "positive", "normal", "by", "permutations")
    )

    def pool(self, table: Table, by: str) -> Table:
        return pooled(with_one_spelling(table), by, votes)

    def case(self, table: Table, request: Request) -> Case:
        table = with_one_spelling(table)
        if request.binary:  # rows that are abnormal in different ways then pool to one truth
            table = table.with_columns(
                {"truth": normal_or_not(table, request.normal).column("truth")}
            )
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
        return Case(self.name, self.scoring, table, Units.of(table), scorer, request.seed, warnings)

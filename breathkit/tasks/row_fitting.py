"""Fit a classifier or a regression, with the odds and the threshold that its settings ask for."""

from typing import Any

from breathkit.errors import UsageError, listing
from breathkit.evaluation.classification import normal_class
from breathkit.models import fitting
from breathkit.models.base import Fitted, Learner, Problem
from breathkit.models.thresholds import out_of_fold_threshold, with_threshold
from breathkit.table.targets import Target


def fit_rows(learner: Learner, settings: Any, problem: Problem, target: Target) -> Fitted:
    def train(rows: Problem) -> Fitted:
        fitted = fitting.fit(learner, settings, rows)
        if settings.odds:
            return fitting.with_odds(fitted, settings.factors(target.classes))
        return fitted

    if not (settings.specificity or settings.sensitivity):
        return train(problem)
    normal = normal_class(target.classes, settings.normal or None)
    if normal is None:
        raise UsageError(
            f"a threshold needs a normal class, and '{target.name}' has "
            + (f"{listing(target.classes)}. Give --set normal=CLASS." if target.classes else "none")
        )
    threshold = out_of_fold_threshold(train, problem, target.classes.index(normal), settings)
    return with_threshold(train(problem), normal, threshold)

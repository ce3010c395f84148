"""Stratified scores: a model is scored within groups, so differences between groups do not
count.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Array, Floats, Ints
from breathkit.evaluation.bootstrap import FEWEST_UNITS, Statistic, estimate
from breathkit.evaluation.case import Case
from breathkit.evaluation.classification import class_numbers
from breathkit.evaluation.figures import Metric
from breathkit.evaluation.outcome import Covariate, Outcome, Within
from breathkit.table.columns import PREDICTION, TRUTH
from breathkit.table.predictions import as_cells
from breathkit.table.targets import numbers_in

_BIN_SIZE = 6  # subjects
_FEWEST_BINS, _MOST_BINS = 4, 60


def gain(metric: Metric | None) -> float:
    """Put a UAR or an r on a scale from 0, for no skill, to 1."""
    if metric is None or metric.value is None:
        return 0.0
    chance = metric.baseline or 0
    return (metric.value - chance) / (1 - chance) if chance < 1 else 0.0


def within(case: Case, outcome: Outcome, group: Ints) -> Within:
    """Return the score stratified by ``group``, which numbers each row's group from 0."""
    name = outcome.association
    statistic, informative = outcome.stratified(case, group)
    if informative < FEWEST_UNITS / 2:
        return Within(name, None)
    found = estimate(statistic, {}, units=len(case.units), seed=case.seed)
    metric, chance = found["skill"], found["chance"].value
    return Within(name, Metric(metric.value, metric.low, metric.high, chance))


def beyond_number(case: Case, outcome: Outcome, values: Floats) -> Within:
    """Return the partial correlation of truth and prediction, given a linear spline of
    ``values``.
    """
    known = np.isfinite(values)
    knots = np.quantile(values[known], [0, 0.25, 0.5, 0.75])
    basis = np.column_stack([known, ~known, np.nan_to_num(values[:, None] - knots).clip(0)])
    both = np.column_stack([numbers_in(case.table, title) for title in (TRUTH, PREDICTION)])
    rest = both - basis @ np.linalg.lstsq(basis, both, rcond=None)[0]
    cells = dict(zip((TRUTH, PREDICTION), map(as_cells, rest.T), strict=True))
    residuals = replace(case, table=case.table.with_columns(cells))
    return within(residuals, outcome, np.zeros(len(rest), int))


def within_fine_bins(case: Case, outcome: Outcome, covariate: Covariate) -> Within:
    """Return the score stratified by a covariate's ranks, in bins of a few subjects."""
    count = int(np.clip(len(case.units) // _BIN_SIZE, _FEWEST_BINS, _MOST_BINS))
    fine = np.minimum((covariate.ranks + 0.5) * count, count - 1).astype(int)
    return within(case, outcome, np.unique(covariate.bins * count + fine, return_inverse=True)[1])


def _summing(case: Case, cell: Ints, size: int, terms: list[Floats]) -> "_Sums":
    pairs, place = np.unique(case.units.index * size + cell, return_inverse=True)
    return _Sums(*np.divmod(pairs, size), [np.bincount(place, term) for term in terms], size)


class _Sums(NamedTuple):
    """Sums of terms for each pair of a subject and a cell, from which resamples are computed."""

    unit: Ints
    cell: Ints
    terms: list[Array]
    size: int

    def weighted(self, weights: Floats) -> list[Floats]:
        """Sum each statistic under the bootstrap weights: ``(resamples, cells)``."""
        by_pair = weights[:, self.unit]
        return [
            np.array([np.bincount(self.cell, row * t, self.size) for row in by_pair])
            for t in self.terms
        ]


def stratified_recall(case: Case, group: Ints) -> tuple[Statistic, float]:
    """Average UAR over the strata, weighting each by its rows outside the majority class."""
    classes, groups = case.scores.details["classes"], int(group.max()) + 1
    truth, guess = (class_numbers(case.table, title, classes) for title in (TRUTH, PREDICTION))
    terms = [np.ones(len(truth)), 1.0 * (truth == guess)]
    sums = _summing(case, group * len(classes) + truth, groups * len(classes), terms)

    def statistic(weights: Floats) -> dict[str, Floats]:
        rows, right = (term.reshape(len(weights), groups, -1) for term in sums.weighted(weights))
        present = np.maximum((rows > 0).sum(axis=2), 1)
        recall = (right / np.maximum(rows, 1e-12)).sum(axis=2) / present
        shares = rows.sum(axis=2) - rows.max(axis=2)
        shares = shares / shares.sum(axis=1, keepdims=True)
        return {"skill": (shares * recall).sum(axis=1), "chance": (shares / present).sum(axis=1)}

    units = np.bincount(sums.cell, minlength=sums.size).reshape(groups, -1)
    return statistic, float((units.sum(axis=1) - units.max(axis=1)).sum())


def stratified_correlation(case: Case, group: Ints) -> tuple[Statistic, float]:
    """Return the correlation of truth and prediction, each centred within its group."""
    t, g = (numbers_in(case.table, title) for title in (TRUTH, PREDICTION))
    t, g = t - t.mean(), g - g.mean()
    sums = _summing(case, group, int(group.max()) + 1, [np.ones(len(t)), t, g, t * t, g * g, t * g])

    def statistic(weights: Floats) -> dict[str, Floats]:
        n, st, sg, stt, sgg, stg = sums.weighted(weights)
        tt, gg, tg = (
            (products - a * b / np.maximum(n, 1e-12)).sum(axis=1)
            for products, a, b in ((stt, st, st), (sgg, sg, sg), (stg, st, sg))
        )
        varies = tt * gg > 1e-12 * stt.sum(axis=1) * sgg.sum(axis=1)
        return {"skill": np.where(varies, tg / np.sqrt(tt * gg), 0), "chance": 0 * tt}

    distinct = len(np.unique(np.column_stack([group, t]), axis=0))
    return statistic, distinct - len(set(group.tolist()))

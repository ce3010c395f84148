"""A permutation test that hands each subject another subject's truth."""

from typing import Any

import numpy as np

from breathkit.arrays import Array
from breathkit.evaluation.case import Case
from breathkit.evaluation.classification import class_numbers
from breathkit.table.columns import PREDICTION, TRUTH
from breathkit.table.targets import CLASSIFICATION, numbers_in


def permutation_test(case: Case, count: int) -> dict[str, Any]:
    """Return how often shuffled truths score at least as well: in UAR, or else in Pearson's r.

    The predictions stay as they are. A subject's truths move together and in order, stretched to
    the rows of the subject who gets them.
    """
    order = np.argsort(case.units.index, kind="stable")
    unit = case.units.index[order]
    sizes = np.bincount(unit)
    starts = np.cumsum(sizes) - sizes
    place = (np.arange(len(unit)) - starts[unit] + 0.5) / sizes[unit]
    titles, classes = (TRUTH, PREDICTION), case.scores.details.get("classes")
    if case.task == CLASSIFICATION:
        truth, guess = (class_numbers(case.table, title, classes or [])[order] for title in titles)
    else:
        truth, guess = (numbers_in(case.table, title)[order] for title in titles)

    def score(true: Array) -> float:
        if case.task != CLASSIFICATION:
            return float(np.corrcoef(true, guess)[0, 1]) if np.ptp(true) and np.ptp(guess) else 0.0
        rows = np.bincount(true)
        return float((np.bincount(true, true == guess)[rows > 0] / rows[rows > 0]).mean())

    random, observed, reached = np.random.default_rng(case.seed), score(truth), 0
    for _ in range(count):
        donor = random.permutation(len(sizes))[unit]
        reached += (
            score(truth[starts[donor] + (place * sizes[donor]).astype(int)]) >= observed - 1e-12
        )
    metric = "uar" if case.task == CLASSIFICATION else "r"
    return {"metric": metric, "permutations": count, "p": (1 + reached) / (1 + count)}

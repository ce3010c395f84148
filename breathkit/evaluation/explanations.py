"""Summarise the columns of ``crossval --explain``: permutation importance, and the learning
curve.
"""

import re
from dataclasses import asdict, replace
from math import ceil
from statistics import NormalDist
from typing import Any

import numpy as np

from breathkit.evaluation.case import Case
from breathkit.evaluation.figures import Metric
from breathkit.evaluation.outcome import Outcome
from breathkit.evaluation.verdict import beats_chance
from breathkit.table import Table
from breathkit.table.columns import PREDICTION
from breathkit.table.predictions import CURVE, IMPORTANCE, VARIANT, probability_columns
from breathkit.table.targets import numbers_in

# Every subject is also in the other folds' training sets, which doubles the variance of a
# cross-validated difference where there is no effect.
_VARIANCE_FACTOR = 2


def is_explained(table: Table) -> bool:
    return any(
        title.startswith(IMPORTANCE) and all(cells) for title, cells in table.columns.items()
    )


def importance(case: Case, outcome: Outcome) -> list[dict[str, Any]]:
    """Give each group's rise in squared error, as a share of the error of no skill; largest first.

    Classes count equally. A group is ``shown`` to matter if the model beats chance, and the rise is
    above 0 after Bonferroni's correction.
    """
    table, units = case.table, case.units
    weights, blind = outcome.error_scale(table)
    weights = weights / weights.sum()
    titles = [t for t, cells in table.columns.items() if t.startswith(IMPORTANCE) and all(cells)]
    strict, entries = NormalDist().inv_cdf(1 - 0.025 / len(titles)), []
    for title in titles:
        rises = numbers_in(table, title) / blind
        mean = float(weights @ rises)
        parts = units.sums([weights * (rises - mean)])
        error = float(
            np.sqrt(_VARIANCE_FACTOR * (parts**2).sum() * len(units) / max(len(units) - 1, 1))
        )
        figure = asdict(Metric(mean, mean - 1.96 * error, mean + 1.96 * error, 0.0))
        shown = bool(beats_chance(case)) and mean > strict * error
        entries.append({"group": title.removeprefix(IMPORTANCE), **figure, "shown": shown})
    return sorted(entries, key=lambda entry: -entry["value"])


def learning_curve(case: Case, name: str, width: float) -> dict[str, Any]:
    """Give the metric ``name`` for each training size, and say how many test subjects a
    confidence interval of ``width`` needs.
    """
    table, points = case.table, []
    plain = table.without(*probability_columns(table).values())
    for title, cells in table.columns.items():
        if (found := re.fullmatch(rf"{VARIANT}{CURVE}(\d+)", title)) and all(cells):
            smaller = replace(case, table=plain.with_columns({PREDICTION: cells}))
            points.append({"subjects": int(found[1]), **asdict(smaller.metrics[name])})
    whole, steps = case.metrics[name], table.steps("crossval") or ()
    points += [
        {"subjects": s.settings["trained_on"], **asdict(whole)}
        for s in steps[-1:]
        if "trained_on" in s.settings
    ]
    needed = None
    if whole.low is not None and whole.high is not None:
        needed = ceil(len(case.units) * ((whole.high - whole.low) / width) ** 2)
    return {
        "metric": name,
        "points": sorted(points, key=lambda one: one["subjects"]),
        "width": width,
        "test_subjects": needed,
    }

"""Caveats that qualify a report's headline, such as a failed check or a confound."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from breathkit.arrays import Floats
from breathkit.errors import listing
from breathkit.evaluation.bootstrap import FEWEST_UNITS
from breathkit.evaluation.case import Case
from breathkit.evaluation.checklist import FAILED, Check
from breathkit.evaluation.confounds import truths_of
from breathkit.evaluation.figures import Metric, format_number
from breathkit.evaluation.screening import FEWEST_SUBJECTS, Screened
from breathkit.evaluation.strata import skill_of, within
from breathkit.evaluation.verdict import NAMES, with_interval
from breathkit.table.cells import parse_number
from breathkit.table.columns import PREDICTION, TRUTH
from breathkit.table.predictions import as_cells, probability_columns
from breathkit.table.targets import CLASSIFICATION, REGRESSION, TRACE, source_column

_NARROW = (
    0.1  # of an interval's width: another seed, or one more subject, can move its limit so far
)
_FOLDS = 10


def caveats(
    case: Case,
    screened: Screened,
    checks: Sequence[Check],
    body: tuple[list[str], Metric] | None,
    inside: Metric | None,
) -> str:
    """Return the sentences that qualify the headline.

    ``body`` is the score of ``of_age_and_sex``.
    """
    said, own = [], case.metrics[case.scoring.skill]
    if doubts := [one.suspect.name for one in screened.found if not one.within.beats_chance]:
        said.append(f"nothing is shown beyond {doubts[0]}, which may explain that")
    if body and (body[1].value or 0) >= (case.metrics[skill_of(case)].value or 0):
        name = NAMES.get(skill_of(case), skill_of(case))
        said.append(
            f"{' and '.join(body[0])} alone give{'s' * (not body[0][1:])} as much, {name} "
            f"{format_number(body[1].value)}"
        )
    if inside and (inside.low or 0) <= 0:
        said.append(
            "it is not shown to follow change within a person: r is "
            f"{format_number(inside.value)} there"
        )
    chance = 0 if case.task == TRACE else own.baseline or 0
    if own.low is not None and own.low - chance < _NARROW * ((own.high or 0) - own.low):
        said.append("the lower limit is within noise of chance")
    failed = [
        one.check
        for one in checks
        if one.status == FAILED and not (doubts and one.check == "confounds")
    ]
    if failed:
        said.append(f"{'a check' if len(failed) == 1 else 'checks'} failed: {listing(failed)}")
    return f" But {'; and '.join(said)}." if said else ""


def within_subjects(case: Case) -> tuple[Metric | None, list[str]]:
    """Return r within subjects, if their truths vary, and a warning if that is not above 0."""
    if case.task != REGRESSION or case.units.level != "subject":
        return None, []
    pairs = set(zip(case.units.index.tolist(), case.table.column(TRUTH), strict=True))
    if (np.bincount([unit for unit, _ in pairs]) > 1).sum() < FEWEST_UNITS:
        return None, []
    metric = within(case, case.units.index).metric
    if metric is None or (metric.low or 0) > 0:
        return metric, []
    return metric, [
        f"within subjects r is {with_interval(metric)}, so the model is not shown to follow "
        "a person's change"
    ]


def of_age_and_sex(case: Case, target: str) -> tuple[list[str], Metric] | None:
    """Score a linear model of age and sex alone, cross-validated by subject."""
    if case.task not in (CLASSIFICATION, REGRESSION) or len(case.units) < FEWEST_SUBJECTS:
        return None
    table, aim = case.table, case.table.spelling(source_column(target))
    titles = [table.spelling(name) for name in ("age", "sex", "gender")]
    if not (titles := [t for t in titles if t != aim and len(set(table.names(t)) - {""}) > 1]):
        return None
    design = np.column_stack([np.ones(len(table)), *(_encoded(table.names(t)) for t in titles)])
    truths = truths_of(case)
    guesses = np.zeros_like(truths)
    folds = np.random.default_rng(case.seed).permutation(len(case.units))[case.units.index] % _FOLDS
    for fold in np.unique(folds):
        rest = truths[folds != fold]
        weights = (
            np.ones(len(rest)) if case.task == REGRESSION else rest @ (1 / rest.sum(axis=0).clip(1))
        )
        roots = np.sqrt(weights)[:, None]
        solution = np.linalg.lstsq(design[folds != fold] * roots, rest * roots, rcond=None)[0]
        guesses[folds == fold] = design[folds == fold] @ solution
    classes = case.scores.details.get("classes", [])
    cells = (
        as_cells(guesses[:, 0])
        if case.task == REGRESSION
        else [classes[k] for k in guesses.argmax(axis=1)]
    )
    plain = table.without(*probability_columns(table, classes).values()).with_columns(
        {PREDICTION: cells}
    )
    scorer = case.scorer if case.task == REGRESSION else partial(case.scorer, specificity=None)  # type: ignore[call-arg]
    return titles, replace(case, table=plain, scorer=scorer).metrics[skill_of(case)]


def _encoded(cells: list[str]) -> Floats:
    values = np.array([parse_number(cell, decimal_comma=True) for cell in cells], dtype=float)
    if 2 * np.isfinite(values).sum() > sum(map(bool, cells)):
        return np.column_stack([np.nan_to_num(values), np.isnan(values)])
    return np.asarray(1.0 * (np.array(cells)[:, None] == np.unique(cells)[1:10]))

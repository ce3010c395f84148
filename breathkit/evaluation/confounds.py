"""Scores for each value of a column, and how well that column alone predicts the target."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import BreathkitError, listing, plural
from breathkit.evaluation.bootstrap import FEWEST_UNITS, Units
from breathkit.evaluation.case import Case
from breathkit.evaluation.classification import class_numbers
from breathkit.evaluation.comparison import difference
from breathkit.evaluation.figures import as_dicts, format_number
from breathkit.evaluation.spread import missing_classes
from breathkit.evaluation.verdict import beats_chance
from breathkit.table import rows_by
from breathkit.table.cells import one_spelling, parse_number, without_dashes
from breathkit.table.columns import PREDICTION, TRUTH
from breathkit.table.predictions import as_cells, probability_columns
from breathkit.table.targets import CLASSIFICATION, REGRESSION, numbers_in, sorted_classes

_MOST_GROUPS, _MOST_NUMBERS = 50, 10
_MARGIN = 0.02  # of UAR or skill, by which a model must clearly beat the column
_BLANK = "(blank)"


def by_group(case: Case, title: str) -> tuple[dict[str, Any], list[str]]:
    """Return the scores in each group, and a warning if the column is a confound."""
    cells = _groups(case.table.column(title, option="--group-by"), title)
    members = rows_by(cells)
    parts = {name: case.part(members[name]) for name in sorted_classes(members)}
    values = {
        name: {"n": part.n, "units": len(part.units), "metrics": as_dicts(part.metrics)}
        | {"note": _note(case, part)}
        for name, part in parts.items()
    }
    if case.task not in (CLASSIFICATION, REGRESSION):
        return {"values": values}, []
    group, truths = np.unique(cells, return_inverse=True)[1], truths_of(case)
    alone = predicted_by_group(case, group, truths)
    gain = difference(alone, case)[case.scoring.skill]
    confounded = bool(beats_chance(alone)) and (gain.low or 0) <= _MARGIN
    confounded = confounded and not _may_be_luck(case.units, group, truths)
    name = case.scoring.headline
    warning = (
        f"'{title}' alone predicts the target about as well as the model, or better ({name} "
        f"{format_number(alone.metrics[name].value)} against "
        f"{format_number(case.metrics[name].value)}), so the "
        f"model may have learned only the {title}"
    )
    found = {"values": values, "alone": as_dicts({name: alone.metrics[name]})}
    return found | {"confounded": confounded}, [warning] * confounded


def _groups(cells: list[str], title: str) -> list[str]:
    """Group the rows by a column's values, or by its quartiles if it is continuous."""
    spelling = one_spelling(cells := without_dashes(cells))
    cells = [spelling[cell] or _BLANK for cell in cells]
    numbers = {cell: parse_number(cell) for cell in set(cells) - {_BLANK}}
    known = {cell: value for cell, value in numbers.items() if value is not None}
    if len(known) == len(numbers) > _MOST_NUMBERS:
        values = [known[cell] for cell in cells if cell in known]
        cuts = np.quantile(values, [0.25, 0.5, 0.75])
        quartile = {cell: int(np.searchsorted(cuts, value)) for cell, value in known.items()}
        spans = {k: [known[c] for c in known if quartile[c] == k] for k in set(quartile.values())}
        names = {
            c: f"Q{k + 1}: {min(spans[k]):g} to {max(spans[k]):g}" for c, k in quartile.items()
        }
        return [names.get(cell, cell) for cell in cells]
    if len(numbers) > _MOST_GROUPS:
        raise BreathkitError(
            f"'{title}' has {len(numbers):,} values, and --group-by takes up to {_MOST_GROUPS}"
        )
    return cells


def _note(whole: Case, part: Case) -> str:
    notes = [f"no {listing(absent, most=3)}"] if (absent := missing_classes(whole, part)) else []
    if len(part.units) < FEWEST_UNITS:
        notes.append(f"too few for an interval: {plural(len(part.units), part.units.level)}")
    return "; ".join(notes)


def truths_of(case: Case) -> Floats:
    """Return a column of numbers, or a column of 0 and 1 for each class."""
    if case.task == REGRESSION:
        return numbers_in(case.table, TRUTH)[:, None]
    classes = case.scores.details["classes"]
    return np.asarray(np.eye(len(classes))[class_numbers(case.table, TRUTH, classes)])


def _may_be_luck(units: Units, group: Ints, truths: Floats) -> bool:
    """Tell whether a column's association with the truth may be chance, by a chi-squared test.

    It needs one value a subject. The bootstrap CI is too narrow for this, since the column's
    predictions are not refitted in each resample.
    """
    from scipy.special import chdtrc

    own = np.zeros(len(units), dtype=int)
    own[units.index] = group
    if (own[units.index] != group).any():
        return False
    means = units.sums(truths.T) / np.bincount(units.index)[:, None]
    centred = means - means.mean(axis=0)
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    basis = left[:, sizes > 1e-9 * sizes.max()]  # uncorrelated, and of unit length
    counts = np.bincount(own)
    explained = sum((np.bincount(own, column) ** 2 / counts).sum() for column in basis.T)
    return bool(chdtrc((len(counts) - 1) * basis.shape[1], len(units) * explained) > 0.05)


def predicted_by_group(case: Case, group: Ints, truths: Floats) -> Case:
    """Predict each row from the other subjects in its group: their majority class, or their
    mean.
    """
    table, terms = case.table, truths
    if case.task == REGRESSION:
        terms = np.column_stack([terms, np.ones(len(table))])
    pair = np.unique(case.units.index * (group.max() + 1) + group, return_inverse=True)[1]

    def shared(keys: Ints) -> Any:
        return np.column_stack([np.bincount(keys, term)[keys] for term in terms.T])

    near, everyone = shared(group) - shared(pair), terms.sum(axis=0) - shared(case.units.index)
    if case.task == REGRESSION:
        sums = np.where(near[:, 1:] > 0.5, near, everyone)
        guesses = as_cells(sums[:, 0] / np.maximum(sums[:, 1], 1))
        scorer = case.scorer
    else:
        classes = case.scores.details["classes"]
        guesses = [classes[k] for k in (near / np.maximum(everyone, 1)).argmax(axis=1).tolist()]
        table = table.without(*probability_columns(table, classes).values())
        scorer = partial(case.scorer, specificity=None)  # type: ignore[call-arg]
    return replace(case, table=table.with_columns({PREDICTION: guesses}), scorer=scorer)

"""Score predicted classes."""

from typing import Any

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import BreathkitError, UsageError, listing
from breathkit.evaluation import confusion
from breathkit.evaluation.auc import weighted_auc
from breathkit.evaluation.bootstrap import estimate
from breathkit.evaluation.report import Scores
from breathkit.io import text
from breathkit.io.predictions import as_cells, probability_columns
from breathkit.io.table import Table
from breathkit.io.targets import as_numbers, near_twins, sorted_classes

NORMAL_NAMES = ("normal", "healthy", "n", "0", "control", "negative", "false", "no")
_MOST_CLASSES = 200


def score_classes(
    table: Table, unit: Ints, *, positive: str | None, normal: str | None, seed: int
) -> Scores:
    """Score rows that all have a truth and a prediction. ``unit`` numbers their subjects."""
    truths, guesses = ([c.strip() for c in table.column(t)] for t in ("truth", "prediction"))
    probabilities = probability_columns(table)
    classes = sorted_classes([*truths, *guesses, *probabilities])
    if len(classes) > _MOST_CLASSES:
        raise BreathkitError(
            f"{table.name} has {len(classes):,} classes. For numbers give --task regression."
        )
    if set(truths).isdisjoint([*guesses, *probabilities]) and len(set(truths)) > 1:
        raise BreathkitError(
            f"{table.name}: the truth ({listing(sorted(set(truths)), most=4)}) and the predictions "
            f"({listing(sorted(set(guesses)), most=4)}) share no class. Spell them alike."
        )
    index = {name: number for number, name in enumerate(classes)}
    truth, guess = (np.array([index[cell] for cell in cells]) for cells in (truths, guesses))
    plus, usual = _roles(classes, positive, normal)

    count, units = len(classes), int(unit.max()) + 1
    cells, cell = np.unique(truth * count + guess, return_inverse=True)
    per_unit = np.zeros((units, len(cells)))
    np.add.at(per_unit, (unit, cell), 1)
    areas = [
        weighted_auc(score, truth == k, unit)
        for k, score in _rankings(table, classes, plus, truth).items()
    ]

    def matrices(weights: Floats) -> Floats:
        flat = np.zeros((len(weights), count * count))
        flat[:, cells] = weights @ per_unit
        return flat.reshape(-1, count, count)

    def statistic(weights: Floats) -> dict[str, Floats]:
        results = confusion.scores(matrices(weights), positive=plus, normal=usual)
        if areas:
            each = np.array([area(weights) for area in areas])
            results["auc"] = np.nansum(each, axis=0) / np.isfinite(each).sum(axis=0)
        return results

    (matrix,) = matrices(np.ones((1, units)))
    baselines = confusion.baselines(matrix.sum(axis=1), positive=plus, normal=usual) | {"auc": 0.5}
    details: dict[str, Any] = {
        "classes": classes,
        "positive": None if plus is None else classes[plus],
        "normal": None if usual is None else classes[usual],
        "confusion": matrix.astype(int).tolist(),
    }
    warnings = near_twins(classes)
    if absent := sorted(set(classes) - set(truths)):
        warnings.append(f"no row truly belongs to {listing(absent)}; averages leave that out")
    return Scores(estimate(statistic, baselines, units=units, seed=seed), details, warnings)


def normal_or_not(table: Table, normal: str | None) -> Table:
    """Merge all classes but the normal one. Each row keeps its side of that line."""
    titles = probability_columns(table)
    known = [cell.strip() for cell in table.column("prediction") if not text.is_missing(cell)]
    classes = sorted_classes([*known, *titles])
    usual = _roles(classes, None, normal)[1]
    if usual is None:
        raise UsageError(f"--binary needs --normal CLASS, one of: {listing(classes)}")
    name = classes[usual]

    def merged(cell: str) -> str:
        same = cell.strip().casefold() == name.casefold()
        return "" if text.is_missing(cell) else name if same else "abnormal"

    columns = {title: [*map(merged, table.column(title))] for title in ("truth", "prediction")}
    if name in titles:
        chance = as_numbers(table.column(titles[name]), f"{table.name}: '{titles[name]}'")
        columns |= {titles[name]: as_cells(chance), "p_abnormal": as_cells(1 - chance)}
    return table.without(*titles.values()).with_columns(columns)


def _roles(
    classes: list[str], positive: str | None, normal: str | None
) -> tuple[int | None, int | None]:
    """Find the positive and the normal class."""
    plus = None if positive is None else _find(classes, positive, "--positive")
    usual = None if normal is None else _find(classes, normal, "--normal")
    if usual is None:
        named = [k for k, name in enumerate(classes) if name.casefold() in NORMAL_NAMES]
        # Among numbered classes 0 is just one of many.
        plain = len(named) == 1 and (len(classes) == 2 or classes[named[0]] != "0")
        usual = named[0] if plain else None
    if len(classes) == 2 and plus is None:
        plus = 1 if usual is None else 1 - usual
    return plus, usual


def _find(classes: list[str], name: str, option: str) -> int:
    matches = [k for k, other in enumerate(classes) if other.casefold() == name.casefold()]
    if name not in classes and len(matches) != 1:
        raise UsageError(f"{option} {name} is none of the classes ({listing(classes)})")
    return classes.index(name) if name in classes else matches[0]


def _rankings(table: Table, classes: list[str], plus: int | None, truth: Ints) -> dict[int, Floats]:
    """Return the score of each class that the AUC averages over, or nothing if one is lacking."""
    titles = probability_columns(table)
    wanted = np.unique(truth).tolist() if plus is None else [plus]
    if len(classes) == 2 and len(titles) == 1:
        wanted = [classes.index(min(titles))]  # the area is the same from either side
    if not all(classes[k] in titles for k in wanted):
        return {}
    return {
        k: as_numbers(table.column(title), f"{table.name}: '{title}'")
        for k in wanted
        for title in [titles[classes[k]]]
    }

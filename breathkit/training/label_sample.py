"""Choose the recordings whose labels will calibrate a classifier."""

import numpy as np

from breathkit.errors import UsageError, plural
from breathkit.messages import log
from breathkit.table import Table, predictions, rows_by
from breathkit.table.columns import HISTORY, LABEL, PREDICTION, SUBJECT
from breathkit.table.targets import numbers_in
from breathkit.tasks import pool

_OF_A_VERDICT = (
    "rows",
    "score",
    "quality",
    "breaths",
    "wheeze_share",
    "crackle_share",
    "abnormal_share",
)


def is_for_labelling(table: Table) -> bool:
    """Tell whether ``review --sample`` should draw recordings to label, and not detections to
    check.
    """
    if PREDICTION in table:
        return bool(predictions.probability_columns(table))
    return len(table) > 0 and not {"start", "end", "clock_start"} & table.titles


def recordings_to_label(
    table: Table, size: int | None, by: list[str], seed: int
) -> tuple[Table, list[str]]:
    """Return ``size`` recordings of each group without the model's answers, and its classes.

    The draw is systematic along the model's probability. So it spans the probabilities, while every
    recording has the same chance, and scores on the sample hold for all.
    """
    if size is not None and size < 1:
        raise UsageError(f"--sample must be 1 or more, not {size}")
    classes, random = predictions.probability_columns(table), np.random.default_rng(seed)
    ranks = random.random(len(table))
    if classes:
        table = pool(table, "recording")
        ranks = numbers_in(table, classes.get("normal") or next(iter(classes.values())))
    for title in by:
        table.column(table.spelling(title), option="--by")
    keys = [*zip(*(table.names(table.spelling(title)) for title in by), strict=True)] or [()] * len(
        table
    )
    chosen: list[int] = []
    for rows in rows_by(keys).values():
        count, ordered = min(size or len(rows), len(rows)), sorted(rows, key=ranks.__getitem__)
        chosen += [
            ordered[int((k + start) * len(rows) / count)]
            for start in [random.random()]
            for k in range(count)
        ]
    answers = [*predictions.own_columns(table), *_OF_A_VERDICT, HISTORY] * bool(classes)
    table = table.take(random.permutation(chosen).tolist()).without(*answers)
    if any(table.get(LABEL)):
        table = table.with_columns({"input_label": table.column(LABEL)})
    subjects = len(set(table.get(SUBJECT)) - {""})
    log.info(
        "chose %s%s",
        plural(len(table), "recording"),
        f" of {plural(subjects, 'subject')}" * bool(subjects),
    )
    return table.with_columns({LABEL: table.get("")}), [*classes]

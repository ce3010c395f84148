"""Score a predictions table."""

import numpy as np

from breathkit import folds
from breathkit.errors import BreathkitError, UsageError, plural
from breathkit.evaluation.bootstrap import FEWEST_UNITS
from breathkit.evaluation.classification import normal_or_not, score_classes
from breathkit.evaluation.events import score_events
from breathkit.evaluation.pooling import check_level, pool, task_of
from breathkit.evaluation.regression import score_numbers
from breathkit.evaluation.report import Report
from breathkit.io import predictions, text
from breathkit.io.source import Source, as_table
from breathkit.io.table import Table
from breathkit.io.targets import EVENTS, REGRESSION

_SPLIT_WARNINGS = {
    predictions.LEAKY: "these folds split rows at random, so people were in their own training "
    "data: the scores leak, and do not hold for new people",
    "recording": "these folds kept recordings whole, not people, so the scores may leak",
    "row": "these folds knew neither subjects nor recordings, so the scores may leak",
}


def evaluate(
    source: Source,
    *,
    reference: Source | None = None,
    iou: float = 0.5,
    binary: bool = False,
    positive: str | None = None,
    normal: str | None = None,
    by: str | None = None,
    task: str | None = None,
    severity: bool = False,
    seed: int = 0,
) -> Report:
    """Compare ``prediction`` with ``truth``, in breathkit's table or any tool's.

    ``by`` first pools each ``recording`` or ``subject``. ``severity`` also scores FEV1% in three
    classes. ``binary`` scores only normal or not. With a ``reference``, the rows are events,
    matched to its events above an overlap of ``iou``. ``seed`` fixes the resampling.
    """
    check_level(by)
    table = as_table(source)
    if reference is not None:
        if by or binary or severity or positive or normal:
            raise UsageError(
                "--reference scores events, and takes no option for classes or numbers"
            )
        marked = as_table(reference)
        scores = score_events(table, marked, iou=iou, seed=seed)
        notes = protocol_warnings(table, scores.details["resampled"], scores.details["units"])
        return Report(EVENTS, len(marked), scores.metrics, notes + scores.warnings, scores.details)
    table.column("prediction")
    if not len(table):
        raise BreathkitError(f"{table.name} has no rows")
    if "truth" not in table:
        raise BreathkitError(
            f"{table.name} has no 'truth' to compare with. Give predict the target's column with "
            "--labels, or give evaluate a sheet with a column truth."
        )
    reports = {}
    for name, part in predictions.by_target(table).items():
        kind = task_of(part, task)
        if binary and kind == REGRESSION:
            raise UsageError("--binary is for predicted classes, and these are numbers")
        if binary:  # rows that are abnormal in different ways then pool to one truth
            part = part.with_columns({"truth": normal_or_not(part, normal).column("truth")})
        part = pool(part, by, task=kind) if by else part
        part, warnings = _scorable(normal_or_not(part, normal) if binary else part)
        owners, level = folds.owners(part)
        unit = np.unique(owners, return_inverse=True)[1]
        if kind == REGRESSION:
            scores = score_numbers(part, unit, severity=severity, seed=seed)
        elif severity:
            raise UsageError("--severity is for predicted numbers, and these are classes")
        else:
            scores = score_classes(part, unit, positive=positive, normal=normal, seed=seed)
        units = int(unit.max()) + 1
        warnings += protocol_warnings(part, level, units) + scores.warnings
        about = {"target": name, "by": by or "row", "resampled": level, "units": units}
        about["leaky"] = predictions.LEAKY in part.get("split_by")
        reports[name] = Report(kind, len(part), scores.metrics, warnings, about | scores.details)
    if len(reports) == 1:
        return next(iter(reports.values()))
    warnings = list(dict.fromkeys(line for one in reports.values() for line in one.warnings))
    return Report("multiple", sum(one.n for one in reports.values()), {}, warnings, {}, reports)


def protocol_warnings(table: Table, level: str, units: int) -> list[str]:
    """Say what weakens the folds or the intervals."""
    splits = set(table.get("split_by"))
    warnings = [warning for split, warning in _SPLIT_WARNINGS.items() if split in splits]
    if units < FEWEST_UNITS:
        warnings.append(f"too few for an interval: {plural(units, level)}")
    elif level != "subject":
        warnings.append(
            f"without subjects the intervals resample {level}s, and are too narrow if people repeat"
        )
    return warnings


def _scorable(table: Table) -> tuple[Table, list[str]]:
    warnings = []
    for title in ("truth", "prediction"):
        rows = [row for row, cell in enumerate(table.get(title)) if not text.is_missing(cell)]
        if not rows:
            raise BreathkitError(f"no row of {table.name} has a {title}")
        if len(rows) < len(table):
            warnings.append(f"left out {plural(len(table) - len(rows), 'row')} with no {title}")
            table = table.take(rows)
    return table, warnings

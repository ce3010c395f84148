"""A table made ready for scoring: its task, its usable rows, and how to score any part of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from breathkit.detection.events import recording_keys
from breathkit.errors import BreathkitError, UsageError, plural
from breathkit.evaluation.bootstrap import Scores, Units, estimate
from breathkit.evaluation.classification import classes_of, normal_or_not, score_classes
from breathkit.evaluation.events import score_events, with_recordings
from breathkit.evaluation.pooling import check_level, pool, task_of
from breathkit.evaluation.regression import score_numbers
from breathkit.evaluation.report import Metric
from breathkit.evaluation.traces import score_traces
from breathkit.io.cells import is_missing
from breathkit.io.predictions import SEEN, repeats, with_one_spelling
from breathkit.io.table import Table
from breathkit.io.targets import CLASSIFICATION, EVENTS, REGRESSION, TRACE

_OPTIONS = {
    "binary": (CLASSIFICATION,),
    "specificity": (CLASSIFICATION,),
    "positive": (CLASSIFICATION,),
    "normal": (CLASSIFICATION, TRACE),
    "severity": (REGRESSION,),
    "by": (CLASSIFICATION, REGRESSION),
    "permutations": (CLASSIFICATION, REGRESSION, TRACE),
    "breathlets": (TRACE,),
}
_NOUNS = {CLASSIFICATION: "classes", REGRESSION: "numbers", TRACE: "traces", EVENTS: "events"}


@dataclass(frozen=True)
class Request:
    """The options of ``evaluate``. ``marked`` is the reference for events."""

    marked: Table | None
    iou: float
    binary: bool
    positive: str | None
    normal: str | None
    by: str | None
    task: str | None
    severity: bool
    specificity: float | None
    group_by: Sequence[str]
    permutations: int
    breathlets: bool
    seed: int

    def __post_init__(self) -> None:
        check_level(self.by)
        if not 0 <= self.iou < 1:
            raise UsageError(f"--iou must be from 0 to under 1, not {self.iou:g}")
        if self.specificity is not None and not 0 < self.specificity <= 1:
            raise UsageError(
                f"--specificity must be above 0 and at most 1, not {self.specificity:g}"
            )
        if self.permutations < 0:
            raise UsageError(f"--permutations must be 0 or more, not {self.permutations}")

    def check(self, task: str) -> None:
        for option, tasks in _OPTIONS.items():
            if getattr(self, option) and task not in tasks:
                wanted = " or ".join(_NOUNS[one] for one in tasks)
                raise UsageError(
                    f"--{option} is for predicted {wanted}, and these are {_NOUNS[task]}"
                )


@dataclass(frozen=True)
class Case:
    """For events, ``table`` holds the marked ones, and ``found`` the others."""

    task: str
    table: Table
    units: Units
    scorer: Callable[[Table, Units], Scores]
    seed: int
    warnings: list[str] = field(default_factory=list)
    found: Table | None = None

    @cached_property
    def scores(self) -> Scores:
        return self.scorer(self.table, self.units)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        scores = self.scores
        return estimate(scores.statistic, scores.baselines, units=len(self.units), seed=self.seed)

    @property
    def n(self) -> int:
        """The rows of one repeat."""
        return len(self.table) // len(set(repeats(self.table)))

    def part(self, rows: Sequence[int]) -> "Case":
        kept, index = np.unique(self.units.index[list(rows)], return_inverse=True)
        units = Units(index, [self.units.names[unit] for unit in kept], self.units.level)
        return replace(self, table=self.table.take(rows), units=units)


def make_case(table: Table, request: Request) -> Case:
    """Prepare the predictions of one target, or found events."""
    if request.marked is not None:
        return _events(table, request.marked, request)
    task = task_of(table, request.task)
    request.check(task)
    if task == CLASSIFICATION:
        table = with_one_spelling(table)
    if request.binary:  # rows that are abnormal in different ways then pool to one truth
        table = table.with_columns({"truth": normal_or_not(table, request.normal).column("truth")})
    if request.by:
        unpooled, table = table, pool(table, request.by, task=task)
        for title in request.group_by:
            if any(unpooled.get(unpooled.spelling(title))) and table.spelling(title) not in table:
                raise UsageError(f"--group-by {title} varies within each {request.by}: drop --by")
    table, warnings = _scorable(normal_or_not(table, request.normal) if request.binary else table)
    scorer: Callable[[Table, Units], Scores] = score_traces
    if task == REGRESSION:
        scorer = partial(score_numbers, severity=request.severity)
    elif task == CLASSIFICATION:
        scorer = partial(
            score_classes,
            classes=classes_of(table),
            positive=request.positive,
            normal=request.normal,
            specificity=request.specificity,
        )
    return Case(task, table, units_of(table, task), scorer, request.seed, warnings)


def units_of(table: Table, task: str) -> Units:
    """Frames with neither a subject nor a path are one recording, not many people."""
    lone = task == TRACE and "path" not in table
    return Units.of(table.with_columns({"path": [table.name] * len(table)}) if lone else table)


def _events(found: Table, marked: Table, request: Request) -> Case:
    request.check(EVENTS)
    if len(set(repeats(found))) > 1:
        raise UsageError("these events are of several repeats. Pick one with --where repeat=1.")
    table = with_recordings(marked, found, ["subject", "fold", "split_by", SEEN, *request.group_by])
    keys = recording_keys(found, marked)[0]
    scorer = partial(score_events, found=found, keys=keys, iou=request.iou)
    return Case(EVENTS, table, Units.of(table), scorer, request.seed, found=found)


def _scorable(table: Table) -> tuple[Table, list[str]]:
    warnings = []
    for title in ("truth", "prediction"):
        if missing := set(filter(is_missing, set(table.get(title)))):
            rows = [row for row, cell in enumerate(table.get(title)) if cell not in missing]
            if not rows:
                raise BreathkitError(f"no row of {table.name} has a {title}")
            warnings.append(f"left out {plural(len(table) - len(rows), 'row')} with no {title}")
            table = table.take(rows)
    return table, warnings

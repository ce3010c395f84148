"""Read predictions and their reference, and return a report on each target."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, Unpack, cast

from breathkit.errors import BreathkitError, listing
from breathkit.evaluation.case import Request
from breathkit.evaluation.figures import Details
from breathkit.evaluation.matching import Matching
from breathkit.evaluation.pooling import check_level
from breathkit.evaluation.traces import is_trace
from breathkit.importing.paired import read_with_annotations
from breathkit.importing.source import Source, as_reference, as_table
from breathkit.reports.report import Report
from breathkit.reports.scoring import target_report, unscored_report, with_breathlets
from breathkit.stages.options import RowOptions, given_options, listed
from breathkit.table import Table, predictions
from breathkit.table.columns import PREDICTION, TARGET, TRUTH
from breathkit.table.targets import TRACE, source_column
from breathkit.tasks.referencing import Referenced, referenced


def evaluate(
    source: Source,
    *,
    reference: Source | Sequence[Source] | None = None,
    iou: float = 0.5,
    binary: bool = False,
    positive: str | None = None,
    normal: str | None = None,
    by: str | None = None,
    task: Literal["auto", "classification", "regression", "trace"] | None = None,
    severity: bool = False,
    specificity: float | None = None,
    group_by: str | Sequence[str] = (),
    compare: Sequence[Source] = (),
    permutations: int = 0,
    breathlets: bool = False,
    seed: int = 0,
    not_confound: str | Sequence[str] = (),
    regions: Source | None = None,
    collar: float | None = None,
    segment_length: float = 1.0,
    annotator: str | None = None,
    ci_width: float = 0.1,
    **options: Unpack[RowOptions],
) -> Report:
    """Compare ``prediction`` with ``truth``, in breathkit's table or any tool's.

    Args:
        source: A table or its file. Any ``subject``, ``fold`` and ``p_<class>`` are used.
        reference: The annotated events, the recordings' labels, or the file of the true trace.
            A list of tables, or a column ``annotator``, gives several raters.
        iou: The intersection over union, from 0 to 1, that matching events must exceed.
        binary: Score only normal or not.
        positive: The class that sensitivity is about; for events, the only one to score.
        normal: The healthy class, if its name does not say so.
        by: ``recording`` or ``subject``, to pool their rows first; or ``subject,visit``.
        task: ``classification`` or ``regression``, if the guess between them is wrong.
        severity: Also score FEV1% in three classes.
        specificity: Also give the sensitivity at this specificity, from 0 to 1.
        group_by: Columns to score each value of, and to try as predictors by themselves.
        compare: Other predictions for the same subjects.
        permutations: Shuffles of the subjects' truths to test against.
        breathlets: For traces, cluster and average their 5 s pieces.
        seed: Fixes the resampling.
        not_confound: Columns that the truth was made from, which the screen is to pass over.
        regions: A table of ``path``, ``start`` and ``end``: the time that was annotated. No other
            is scored. A reference from the review page brings its own.
        collar: Match events by onset, within so many seconds, and not by ``iou``.
        segment_length: The seconds of a segment, for ``segment_f1``.
        annotator: Of several raters, score against this one alone.
        ci_width: For rows from ``crossval(explain=True)``, the width of confidence interval for
            which to give the number of test subjects.
        options: Those of ``read``, such as ``labels`` and ``where``.

    Returns:
        Each metric, with its 95% confidence interval over subjects and what no skill would score.

    Example:
        >>> breathkit.evaluate("predictions.csv", by="subject").metrics["uar"].value
    """
    several = isinstance(reference, list | tuple)
    references = [*cast(Sequence[Source], reference)] if several else [cast(Source, reference)]
    references = [] if reference is None else references
    if rows := given_options(options, RowOptions, "evaluate"):
        source, annotations = read_with_annotations(
            source,
            references,
            unless=lambda table: task == TRACE or is_trace(table),
            load=partial(as_reference, points=collar is not None),
            **rows,
        )
        compare = [read_with_annotations(one, annotations, **rows)[0] for one in compare]
        references = [*annotations] or references
    tables = [as_table(one) for one in (source, *compare)]
    check_level(by, tables[0])
    prepared = referenced(tables, references, regions, annotator, task, points=collar is not None)
    tables = [one.table for one in prepared]
    request = Request(
        reference=prepared[0].reference,
        matching=Matching(iou, collar, segment_length),
        binary=binary,
        positive=positive,
        normal=normal,
        by=by,
        task=task,
        severity=severity,
        specificity=specificity,
        group_by=listed(group_by),
        permutations=permutations,
        breathlets=breathlets,
        seed=seed,
        ci_width=ci_width,
        not_confound=[
            *map(tables[0].spelling, listed(not_confound)),
            *map(source_column, set(tables[0].get(TARGET))),
        ],
    )
    if breathlets and not any(tables[0].get(TRUTH)) and is_trace(tables[0]):
        return with_breathlets(unscored_report(tables[0]), request)
    ours, *others = (_targets(table, request) for table in tables)
    reports = {
        name: target_report(
            name,
            part,
            [
                (_same_target(name, ours, other), one.reference)
                for other, one in zip(others, prepared[1:], strict=True)
            ],
            request,
            prepared[0] if len(ours) == 1 else Referenced(part),
        )
        for name, part in ours.items()
    }
    for report in reports.values():
        report.warnings[:0] = prepared[0].warnings
    if len(reports) == 1:
        return next(iter(reports.values()))
    warnings = list(dict.fromkeys(line for one in reports.values() for line in one.warnings))
    return Report(
        "multiple", sum(one.n for one in reports.values()), {}, warnings, Details(), {**reports}
    )


def _targets(table: Table, request: Request) -> dict[str, Table]:
    if request.reference:
        return {"": table}
    table.column(PREDICTION)
    if not len(table):
        raise BreathkitError(f"{table.name} has no rows")
    if TRUTH not in table:
        raise BreathkitError(
            f"{table.name} has no 'truth' to compare with. Give predict the target's column with "
            "--labels, or give evaluate a sheet with a column truth; for a trace, --reference."
        )
    return predictions.by_target(table)


def _same_target(name: str, ours: dict[str, Table], theirs: dict[str, Table]) -> Table:
    first = next(iter(theirs.values()))
    if name not in theirs and len(ours) + len(theirs) > 2:
        raise BreathkitError(f"{first.name} has no target '{name}' (it has: {listing(theirs)})")
    return theirs.get(name, first)

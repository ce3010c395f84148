"""Turn events and their coverage into rates, corrected counts and a trial's endpoints."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Union, Unpack

import numpy as np

from breathkit.dsp.bouts import Bouts
from breathkit.errors import UsageError, plural
from breathkit.importing import reviews
from breathkit.importing.paired import read_monitored
from breathkit.importing.references import annotator_column, with_standard_label
from breathkit.importing.source import (
    Source,
    all_annotations,
    as_annotations,
    as_diary,
    as_reference,
)
from breathkit.messages import log
from breathkit.monitoring import endpoints
from breathkit.monitoring.detections import COUNT
from breathkit.monitoring.groups import Grouping, grouped
from breathkit.monitoring.joining import Monitored, monitored, narrowed
from breathkit.monitoring.rates import Checks, rate_table
from breathkit.monitoring.sleep import Sleep
from breathkit.monitoring.sources import as_coverage, counted_event
from breathkit.stages.options import InputOptions, given_options, listed
from breathkit.table import Step, Table, history
from breathkit.table.columns import CLOCK, HISTORY, PER_HOUR, SECONDS
from breathkit.table.filtering import matching_rows, parse_condition
from breathkit.table.paths import PathLike

Sources = Union[Source, Sequence[Source], None]  # noqa: UP007


def count(
    source: Source,
    *,
    coverage: Sources = None,
    by: str | Sequence[str] = (),
    checked: Sources = None,
    reference: Sources = None,
    regions: Source | None = None,
    diary: Source | None = None,
    night: str | None = None,
    day_start: str | None = None,
    baseline: str | None = None,
    control: str | None = None,
    save_endpoints: PathLike | None = None,
    bout_gap: float | None = None,
    bout_size: int | None = None,
    jobs: int | None = None,
    **options: Unpack[InputOptions],
) -> Table:
    """Count events in their recorded time. No model is run.

    Args:
        source: A table of events: a detector's, a reviewed one, or another tool's.
        coverage: The recorded time: tables of ``path``, ``start`` and ``end``, or the audio's
            folder.
        by: Columns, and one of ``recording``, ``hour``, ``clock-hour`` and ``day``. By default
            ``subject``.
        checked: The answers on a sample from ``review``, by which the counts are corrected.
        reference, regions: Events that were annotated in full, and where. They give an estimate of
            the events that were never candidates.
        diary: A table of ``subject``, ``asleep`` and ``awake``, for the rates awake and asleep.
        night: The time asleep, as ``23:30-06:45``, wherever no diary gives it.
        day_start: With ``day``: ``recording``, or a time such as ``06:00``. By default midnight.
        baseline: The visit to give each subject's change from, as ``visit=day0``.
        control: The arm to compare the others with, as ``arm=placebo``.
        save_endpoints: Where to write each arm's responders, and its ratio to control.
        where: Conditions, as for ``read``. One on the recordings drops their time too.
        bout_gap, bout_size: The seconds that end a bout, and its fewest events.
        jobs: Worker processes, if the audio must be read for the coverage.
        options: Those of ``read``, for the events and their coverage.

    Returns:
        A row for each group, with ``count``, ``per_hour`` and ``seconds``; after a check also
        ``per_hour_low`` and ``per_hour_high``, a 95% confidence interval.

    Example:
        >>> breathkit.count("candidates.csv", coverage="coverage.csv", checked="checked.csv")
    """
    rows = given_options(options, InputOptions, "count")
    where = listed(rows.pop("where", ()))
    if rows:
        source, coverage = read_monitored(source, all_annotations(coverage), **rows)
    if (control or save_endpoints) and not baseline:
        raise UsageError("--control and --save-endpoints go with --baseline")
    levels = [by] if isinstance(by, str) else list(by)
    sleep = Sleep.read(None if diary is None else as_diary(diary), night)
    events, given = with_standard_label(as_annotations(source)), all_annotations(coverage)
    if {"count", SECONDS} <= events.titles and PER_HOUR in events:
        raise UsageError(
            f"{events.name} holds counts. Give count the events, from predict with no --by."
        )
    named = [
        *(name for one in levels for name in one.split(",")),
        *(parse_condition(c).column for c in where),
    ]
    events, where = _without_annotators(events, where)
    data = monitored(
        events, as_coverage(given, jobs) if given else None, every_label="label" in named
    )
    answers, annotated = all_annotations(checked), all_annotations(reference, as_reference)
    annotated += filter(reviews.is_review, answers)
    answers = [table for table in answers if not reviews.is_review(table)]
    if regions is not None and not annotated:
        raise UsageError("--regions needs --reference: it says where those events were annotated")
    checks = None
    if answers or annotated:
        limits = None if regions is None else as_annotations(regions)
        checks = Checks.read(data, events, answers, annotated, limits)
    data, kept = narrowed(data, where)
    checks = checks and checks.take(kept)
    grouping, bouts = Grouping.of(data, levels, day_start), _bouts(data, bout_gap, bout_size)
    groups = grouped(data, grouping, bouts, sleep)
    rates = rate_table(data, groups, checks, bouts=bouts is not None)
    _comment(rates, checks)
    if baseline:
        rates = endpoints.with_changes(rates, baseline)
        summary = endpoints.endpoints(rates, baseline, control)
        for row in summary.rows():
            log.info("%s", endpoints.sentence(row))
        if save_endpoints is not None:
            summary.save(save_endpoints)
    steps = [s for s in data.about.steps(CLOCK) or () if CLOCK in rates][-1:]
    named_event = {"event": event} if (event := counted_event(events)) else {}
    cell = history.cell_of([*steps, Step(COUNT, grouping.level or "groups", named_event)])
    return rates.with_columns({HISTORY: [cell] * len(rates)})


def _without_annotators(events: Table, where: Sequence[str]) -> tuple[Table, list[str]]:
    """Keep one annotator's rows, before deduplication would merge those of several."""
    title = annotator_column(events)
    own = [one for one in where if title and events.spelling(parse_condition(one).column) == title]
    if own:
        events = events.take(matching_rows(events, [*map(parse_condition, own)]))
    return events, [one for one in where if one not in own]


def _bouts(data: Monitored, gap: float | None, size: int | None) -> Bouts | None:
    if (gap is not None and not 0 < gap < np.inf) or (size is not None and size < 1):
        raise UsageError("--bout-gap must be above 0 seconds, and --bout-size at least 1")
    rule = Bouts(gap) if gap else data.bouts
    if size and not rule:
        raise UsageError("these events have no rule for bouts, so give --bout-gap too")
    return replace(rule, size=size) if rule and size else rule


def _comment(rates: Table, checks: Checks | None) -> None:
    if "asleep_seconds" in rates:
        whole, awake, asleep = (
            np.array(rates.column(f"{name}seconds"), float) for name in ("", "awake_", "asleep_")
        )
        if (open_rows := whole - awake - asleep > 1).any():
            log.warning(
                "the diary leaves %.1f recorded hours open in %s. They count as neither awake nor "
                "asleep; --night fills them.",
                *((whole - awake - asleep).sum() / 3600, plural(int(open_rows.sum()), "row")),
            )
    if checks is None:
        return
    if more := [int(cell) for cell in rates.column("more_checks") if cell not in ("", "0")]:
        log.info(
            "about %s would halve a row's confidence interval",
            plural(int(np.median(more)), "more check"),
        )
    if not checks.found:
        log.info(
            "events that were never candidates are outside these estimates. To estimate them, "
            "annotate some stretches in full, and give --reference."
        )

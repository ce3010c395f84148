"""Read an input, give its rows subjects and labels, and keep those that are asked for."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from breathkit.compat.heard import has_heard, heard_coverage, with_heard
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.importing.clocks import with_clocks
from breathkit.importing.coverage import recorded_in_table, refuse_unknown, with_event_columns
from breathkit.importing.labels import join_labels
from breathkit.importing.path_patterns import columns_in
from breathkit.importing.source import Source, load, load_data, with_subjects
from breathkit.io.archives.features import Features, table_in
from breathkit.messages import log, silence
from breathkit.table import history
from breathkit.table.cells import cleaned, composed
from breathkit.table.columns import HEARD, LABEL, PATH, SUBJECT
from breathkit.table.conditions import Condition
from breathkit.table.filtering import matching_rows, parse_condition
from breathkit.table.history import Step
from breathkit.table.table import Table
from breathkit.table.targets import near_twins


def read(
    source: Source,
    *,
    layout: str = "auto",
    subject_pattern: str | None = None,
    labels: Source | None = None,
    where: str | Sequence[str] = (),
    channel: int | str | None = None,
    labels_on: str | None = None,
    clock_pattern: str | None = None,
    zone: str | None = None,
    raw: str | None = None,
    tier: str | None = None,
    path_pattern: str | None = None,
    clock_from: str | None = None,
) -> Table | Features:
    """Load any input, then apply ``subject_pattern``, ``labels`` and ``where``, in that order.

    Args:
        source: A folder, an audio file, a table or features, as a path or in memory.
        layout: One of ``info("layouts")``, which says how names give labels.
        subject_pattern: A regular expression whose first group, in a file's name, is the subject.
        labels: A sheet of further columns, joined on path, file name, stem or subject.
        where: Conditions such as ``sound=cough-heavy`` or ``label!=Poor Quality``. A row must meet
            one ``=`` condition of each column that has any, and every ``!=`` condition. With
            ``~`` in place of ``=``, the value need only be one of several labels in a cell.
        channel: A number from 0, ``left`` or ``right``. Every later stage then uses only that.
        labels_on: The sheet's column to join on, such as ``uuid``. It is held against the input's
            column of that name, or else its files or subjects. ``OURS=THEIRS`` names both columns.
            Several columns, as in ``subject,visit``, must all agree.
        clock_pattern: How a path gives a recording's start, such as ``%y%m%d_%H%M``.
        zone: The time zone of the clocks, such as ``Europe/Berlin`` or ``+01:00``.
        raw: The format of a file or pipe of raw PCM, such as ``s16le:16000``.
        tier: If the source is an annotation file: the tier to take, or Raven's column of labels.
        path_pattern: Columns to take from each path, as ``{arm}/{subject}/{visit}``, or as a
            regular expression with named groups.
        clock_from: ``name`` or ``metadata``: which gives a recording's start, if they disagree.

    Returns:
        Features if the source holds any as ``.npz``, and otherwise a table.

    Example:
        >>> rows = breathkit.read("audio/", labels="labels.xlsx", where=["site=chest"])
    """
    conditions = [parse_condition(text) for text in ([where] if isinstance(where, str) else where)]
    stated = isinstance(source, str | os.PathLike) and (raw or tier)
    loaded = load(cast(str, source), layout=layout, raw=raw, tier=tier) if stated else source
    data = load_data(loaded, layout=layout)
    table = table_in(data)
    if tier and not table.steps(history.READ):
        raise UsageError(
            "--tier is for an annotation file as the input. For the files beside recordings, give "
            "segment --method annotations --set tier=NAME."
        )
    if path_pattern:
        table = table.with_columns(columns_in(table.column(PATH), path_pattern))
    if subject_pattern:
        table = table.with_columns({SUBJECT: _subjects(table, subject_pattern)})
    if labels is not None:
        sheet = labels if isinstance(labels, str | os.PathLike) else table_in(load_data(labels))
        table = join_labels(table, sheet, labels_on)
    elif labels_on:
        raise UsageError("--labels-on goes with --labels")
    table = with_subjects(table)
    table = (
        with_clocks(table, clock_pattern, zone, clock_from)
        if clock_pattern or zone or clock_from
        else table
    )
    if channel is not None:
        table = table.with_step(Step("channel", channel_number(str(channel))))
    for title, noun in ((SUBJECT, "subjects"), (LABEL, "classes")):
        for twins in near_twins(sorted({*map(cleaned, set(table.get(title)))}), noun):
            log.warning("in '%s', %s", title, twins)
    data = replace(data, table=table) if isinstance(data, Features) else table
    if conditions and isinstance(data, Table) and has_heard(data):
        return _with_their_coverage(data, conditions)
    return data.take(matching_rows(table, conditions)) if conditions else data


def _with_their_coverage(table: Table, conditions: list[Condition]) -> Table:
    """Filter rows of events, and rewrite the column ``heard`` for the recordings that are left."""
    rows = table.take(matching_rows(table, conditions))
    try:
        with silence():
            coverage, complete = heard_coverage(table)
    except BreathkitError:  # the command that needs it says what is wrong
        return rows
    if not complete:
        return rows
    coverage = with_event_columns(coverage, table)
    if own := [one for one in conditions if coverage.spelling(one.column) in coverage]:
        own = [one for one in own if one.column not in ("start", "end", "clock")]
        try:
            refuse_unknown(coverage, table, (one.column for one in own))
        except BreathkitError:  # no rate can then be given, which is said where one is asked for
            return rows.with_columns({HEARD: rows.get("")})
        coverage = coverage.take(matching_rows(coverage, own))
    return with_heard(rows.without(HEARD), recorded_in_table(coverage)[0])


def channel_number(given: str) -> str:
    number = {"left": "0", "right": "1"}.get(given.lower(), given)
    if not number.isdecimal():
        raise UsageError(f"--channel must be a number from 0, left or right, not '{given}'")
    return str(int(number))


def _subjects(table: Table, pattern: str) -> list[str]:
    """Take subjects from the file names by a pattern, or from the whole paths if no name
    matches.
    """
    try:
        expression = re.compile(composed(pattern))
    except re.error as error:
        raise UsageError(
            f"--subject-pattern '{pattern}' is no regular expression: {error}"
        ) from None
    group = "subject" if "subject" in expression.groupindex else min(1, expression.groups)
    paths = [composed(path).replace("\\", "/") for path in table.column(PATH)]
    found = [expression.search(path.rpartition("/")[2]) for path in paths]
    if not any(found):
        found = [expression.search(f"/{path}") for path in paths]
    subjects = [(match[group] or "") if match else "" for match in found]
    if missed := {path: 0 for path, subject in zip(paths, subjects, strict=True) if not subject}:
        message = (
            f"--subject-pattern '{pattern}' finds no subject in {plural(len(missed), 'path')}: "
            + listing(missed, most=3)
        )
        if not any(subjects):
            raise BreathkitError(message)
        log.warning("%s", message)
    return [new or old for new, old in zip(subjects, table.get(SUBJECT), strict=True)]

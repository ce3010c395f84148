"""Read an input together with its annotations."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from breathkit.compat.heard import has_heard, heard_coverage
from breathkit.errors import BreathkitError
from breathkit.importing import reviews
from breathkit.importing.selection import read
from breathkit.importing.source import Source, as_annotations
from breathkit.io.archives.features import Features, table_in
from breathkit.messages import silence
from breathkit.table.cells import folded
from breathkit.table.columns import (
    BOUT,
    DOUBT,
    END,
    LABEL,
    PATH,
    PREDICTION,
    REPEAT,
    SCORE,
    START,
    SURE,
)
from breathkit.table.conditions import Condition
from breathkit.table.events import recording_keys
from breathkit.table.filtering import matching_rows, parse_condition
from breathkit.table.table import Table

_OF_EVENTS = (LABEL, SCORE, PREDICTION, START, END, BOUT, REPEAT, SURE, DOUBT)


def read_with_annotations(
    source: Source,
    annotations: Sequence[Source],
    *,
    subject_pattern: str | None = None,
    labels: Source | None = None,
    where: str | Sequence[str] = (),
    labels_on: str | None = None,
    path_pattern: str | None = None,
    unless: Callable[[Table], bool] = lambda table: False,
    load: Callable[[Source], Table] = as_annotations,
) -> tuple[Table | Features, list[Table]]:
    """Read an input and its annotations, such that ``where`` keeps the same recordings of both.

    A condition on a column that only the annotations have is applied to them. If ``unless`` holds
    for the input, they are no tables, and are left unread. Otherwise ``load`` reads each.
    """
    joined = partial(read, subject_pattern=subject_pattern, labels=labels, labels_on=labels_on)
    joined = partial(joined, path_pattern=path_pattern)
    data = joined(source)
    table = table_in(data)
    tables = [] if unless(table) else [*map(load, annotations)]
    where = [where] if isinstance(where, str) else where
    conditions = [parse_condition(text) for text in where]
    for number, other in enumerate(tables):
        if PATH in other and len(other):
            with silence(), suppress(BreathkitError):  # they name the recordings with no event
                new = table_in(joined(other)).without(LABEL).columns
                tables[number] = other.with_columns(new | other.columns)
    if not conditions:
        return data, tables
    theirs = [
        one
        for one in conditions
        if table.spelling(one.column) not in table
        and any(other.spelling(one.column) in other for other in tables)
    ]
    ours = [one for one in conditions if one not in theirs]
    rows = matching_rows(table, ours) if ours else [*range(len(table))]
    shared = [one for one in ours if _is_of_recordings(table, one.column)]
    for number, other in enumerate(tables):
        own, keys = recording_keys(table, other)
        gone = {*own} - {own[row] for row in matching_rows(table, shared)} if shared else set()
        other = _narrowed(other, theirs, shared)
        key_of = dict(zip(tables[number].column(PATH), keys, strict=True))
        gone |= {*keys} - {key_of[path] for path in other.column(PATH)}
        tables[number] = other.take(
            row for row, path in enumerate(other.column(PATH)) if key_of[path] not in gone
        )
        rows = [row for row in rows if own[row] not in gone]
    return data.take(rows), tables


def _is_of_recordings(table: Table, title: str) -> bool:
    """Tell whether a column describes whole recordings, and not the events in them."""
    if folded(title) in _OF_EVENTS or folded(title).startswith("p_"):
        return False
    pairs = set(zip(table.column(PATH), table.column(title), strict=True))
    return len(pairs) == len(set(table.column(PATH)))


def _narrowed(table: Table, conditions: list[Condition], shared: list[Condition]) -> Table:
    """Apply a condition to annotations.

    Rows that fail lose their times, so recordings stay annotated.
    """
    for one in shared:
        if table.spelling(one.column) in table and not all(table.column(one.column)):
            shared = [other for other in shared if other.column != one.column]
    own = [one for one in conditions + shared if table.spelling(one.column) in table]
    if reviews.is_review(table):  # its unreviewed rows are left out later, and bound its regions
        own = [one for one in own if folded(one.column) != reviews.REVIEWED]
    of_label = [one for one in own if folded(one.column) == "label"]
    if of_label and table.has_times:
        kept = set(matching_rows(table, of_label))
        table = table.with_columns(
            {
                title: [cell if row in kept else "" for row, cell in enumerate(table.get(title))]
                for title in (START, END, LABEL)
            }
        )
        own = [one for one in own if one not in of_label]
    return table.take(matching_rows(table, own)) if own else table


def read_monitored(
    source: Source,
    coverage: Sequence[Source],
    *,
    where: str | Sequence[str] = (),
    tier: str | None = None,
    **options: Any,
) -> tuple[Table, list[Table]]:
    """Read events and their coverage, with the patterns and labels of ``read`` applied to both."""
    where = [where] if isinstance(where, str) else where
    events = as_annotations(read(source, tier=tier))
    tables = [as_annotations(read(one, layout=options.get("layout", "auto"))) for one in coverage]
    if (
        not tables
        and has_heard(events)
        and (options.get("path_pattern") or options.get("labels") is not None)
    ):
        noted, complete = heard_coverage(events)
        tables = [noted] * complete
    if not tables:
        return table_in(read(events, where=where, **options)), []
    if PATH in events and len(events):
        with silence():
            events = table_in(read(events, **options))
    tables = [table_in(read(one, **options)) for one in tables]
    for text in where:  # one on the recordings drops their time too
        if parse_condition(text).column not in tables[0]:
            events = table_in(read(events, where=[text]))
    own = [text for text in where if parse_condition(text).column in tables[0]]
    return events, [table_in(read(Table.concatenate(tables), where=own))] if own else tables

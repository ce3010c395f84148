"""Read an input together with its annotations."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from breathkit.compat.heard import has_heard, heard_coverage
from breathkit.errors import BreathkitError
from breathkit.importing import reviews
from breathkit.importing.options import InputOptions, RowOptions
from breathkit.importing.selection import read
from breathkit.importing.source import Source, as_annotations
from breathkit.io.archives.features import Features, table_in
from breathkit.messages import silence
from breathkit.options.shared import listed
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
    options: RowOptions,
    *,
    unless: Callable[[Table], bool] = lambda table: False,
    load: Callable[[Source], Table] = as_annotations,
) -> tuple[Table | Features, list[Table]]:
    """Read an input and its annotations, such that ``where`` keeps the same recordings of both.

    A condition on a column that only the annotations have is applied to them. If ``unless`` holds
    for the input, they are no tables, and are left unread. Otherwise ``load`` reads each.
    """
    if not annotations:
        return read(source, options), []
    joined = partial(read, options=replace(options, where=()))
    data = joined(source)
    table = table_in(data)
    tables = [] if unless(table) else [*map(load, annotations)]
    conditions = [parse_condition(text) for text in listed(options.where)]
    for number, other in enumerate(tables):
        if PATH in other and len(other):
            with silence(), suppress(BreathkitError):  # they name the recordings with no event
                new = table_in(joined(other)).without(LABEL).columns
                tables[number] = other.with_columns(new | other.columns)
    if not conditions:
        return data, tables
    theirs = [
        rule
        for rule in conditions
        if table.spelling(rule.column) not in table
        and any(other.spelling(rule.column) in other for other in tables)
    ]
    ours = [rule for rule in conditions if rule not in theirs]
    rows = matching_rows(table, ours) if ours else [*range(len(table))]
    shared = [rule for rule in ours if _is_of_recordings(table, rule.column)]
    for number, other in enumerate(tables):
        row_keys, keys = recording_keys(table, other)
        kept = matching_rows(table, shared) if shared else range(len(table))
        gone = {*row_keys} - {row_keys[row] for row in kept}
        other = _narrowed(other, theirs, shared)
        key_of = dict(zip(tables[number].column(PATH), keys, strict=True))
        gone |= {*keys} - {key_of[path] for path in other.column(PATH)}
        tables[number] = other.take(
            row for row, path in enumerate(other.column(PATH)) if key_of[path] not in gone
        )
        rows = [row for row in rows if row_keys[row] not in gone]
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
    for rule in shared:
        if table.spelling(rule.column) in table and not all(table.column(rule.column)):
            shared = [other for other in shared if other.column != rule.column]
    applied = [rule for rule in conditions + shared if table.spelling(rule.column) in table]
    if reviews.is_review(table):  # its unreviewed rows are left out later, and bound its regions
        applied = [rule for rule in applied if folded(rule.column) != reviews.REVIEWED]
    of_label = [rule for rule in applied if folded(rule.column) == "label"]
    if of_label and table.has_times:
        kept = set(matching_rows(table, of_label))
        table = table.with_columns(
            {
                title: [cell if row in kept else "" for row, cell in enumerate(table.get(title))]
                for title in (START, END, LABEL)
            }
        )
        applied = [rule for rule in applied if rule not in of_label]
    return table.take(matching_rows(table, applied)) if applied else table


def read_monitored(
    source: Source, coverage: Sequence[Source], options: InputOptions
) -> tuple[Table, list[Table]]:
    """Read events and their coverage, with the patterns and labels of ``read`` applied to both."""
    events = as_annotations(read(source, InputOptions(tier=options.tier)))
    tables = [as_annotations(read(part, InputOptions(layout=options.layout))) for part in coverage]
    if not tables and has_heard(events) and (options.path_pattern or options.labels is not None):
        noted, complete = heard_coverage(events)
        tables = [noted] * complete
    if not tables:
        return table_in(read(events, replace(options, tier=None))), []
    joining = replace(options, tier=None, where=())
    if PATH in events and len(events):
        with silence():
            events = table_in(read(events, joining))
    tables = [table_in(read(table, joining)) for table in tables]
    of_recordings = []  # such a condition drops their time too
    for text in listed(options.where):
        if parse_condition(text).column in tables[0]:
            of_recordings.append(text)
        else:
            events = table_in(read(events, RowOptions(where=text)))
    if of_recordings:
        tables = [table_in(read(Table.concatenate(tables), RowOptions(where=of_recordings)))]
    return events, tables

"""Work through a table a recording at a time, skipping by name what cannot be used."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from breathkit.errors import BreathkitError, UnusableRecordingError, plural
from breathkit.io.audio import Clip, Recording
from breathkit.io.table import Skipped, Span, Table, rows_by
from breathkit.messages import log
from breathkit.parallel import ordered_map

R = TypeVar("R")


@dataclass(frozen=True)
class Batch(Generic[R]):
    """The usable rows of a table, in their order, and the result for each."""

    table: Table
    results: list[R]


def map_rows(
    function: Callable[[Clip], R], table: Table, *, jobs: int | None, strict: bool, label: str
) -> Batch[R]:
    """Call ``function`` on each row's audio. A recording is decoded once for all of its rows."""
    if not len(table):
        raise BreathkitError(f"{table.name} has no rows")
    rows_of = rows_by(table.column("path"))
    parts = list(zip(table.spans(), table.get("draw"), strict=True))
    work = [(path, [parts[row] for row in rows]) for path, rows in rows_of.items()]
    outcomes = ordered_map(partial(_run, function, strict), work, jobs=jobs, label=label)

    results: dict[int, R] = {}
    skipped: dict[Skipped, None] = {}
    for rows, per_row in zip(rows_of.values(), outcomes, strict=True):
        for row, outcome in zip(rows, per_row, strict=True):
            if isinstance(outcome, Skipped):
                skipped[outcome] = None
            else:
                results[row] = outcome
    if not results and len(skipped) == 1:
        raise BreathkitError(str(next(iter(skipped))))
    for item in skipped:
        log.warning("skipped %s", item)
    if not results:
        raise BreathkitError(f"nothing usable in {table.name}: every row was skipped")
    if len(skipped) > 1:
        log.warning("%s of %s skipped", f"{len(table) - len(results):,}", plural(len(table), "row"))
    kept = sorted(results)
    return Batch(table.take(kept).with_skipped(skipped), [results[row] for row in kept])


def _run(
    function: Callable[[Clip], R], strict: bool, work: tuple[str, list[tuple[Span, str]]]
) -> list[R | Skipped]:
    path, parts = work
    recording = Recording(path)
    outcomes: list[R | Skipped] = []
    for (start, end), draw in parts:
        try:
            outcomes.append(function(recording.clip(start, end, draw)))
        except UnusableRecordingError as error:
            if strict:
                raise BreathkitError(f"{path}: {error} (a failure under --strict)") from None
            outcomes.append(Skipped(path, str(error)))
    return outcomes

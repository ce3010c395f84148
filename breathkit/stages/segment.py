"""Split each row of a table into segments."""

from dataclasses import asdict
from functools import partial
from typing import Any

from breathkit.batch import map_rows
from breathkit.errors import listing, plural
from breathkit.io.annotations.event import Event
from breathkit.io.audio import Clip
from breathkit.io.history import Step
from breathkit.io.paths import PathLike
from breathkit.io.source import Source, as_table
from breathkit.io.table import Table
from breathkit.messages import log
from breathkit.segmenters import METHODS
from breathkit.settings import Values, configure
from breathkit.stages.export import export_clips


def segment(
    source: Source,
    *,
    method: str = "energy",
    settings: Values | None = None,
    export: PathLike | None = None,
    jobs: int | None = None,
    strict: bool = False,
) -> Table:
    """Return a row per segment, with the columns of the row that it was cut from.

    With ``export``, each segment is also written as a WAV file, named in ``clip_path``.
    """
    chosen = configure(METHODS[method].settings, settings, owner=method)
    table = as_table(source).noting_given_times()
    work = partial(_find, method, chosen)
    batch = map_rows(work, table, jobs=jobs, strict=strict, label="segment")

    found = [(row, event) for row, events in enumerate(batch.results) for event in events]
    paths = batch.table.column("path")
    if bare := [path for path, events in zip(paths, batch.results, strict=True) if not events]:
        log.warning(
            "%s found no segment in %s of %s: %s",
            *(method, f"{len(bare):,}", plural(len(paths), "row"), listing(bare, most=3)),
        )
    table = batch.table.take(row for row, _ in found).without("clip_path")
    events = [event for _, event in found]
    for title in dict.fromkeys(title for event in events for title in event.cells):
        pairs = zip(events, table.get(title), strict=True)
        table = table.with_columns({title: [event.cells.get(title, old) for event, old in pairs]})
    table = table.with_times([(event.start, event.end) for event in events])
    table = table.with_step(Step("segment", method, asdict(chosen)))
    if export is None or not len(table):
        return table
    return export_clips(table, export, jobs=jobs, strict=strict)


def _find(method: str, settings: Any, clip: Clip) -> list[Event]:
    return METHODS[method].find(clip, settings)

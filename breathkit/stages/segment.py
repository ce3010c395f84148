"""Split each row of a table into segments."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

from breathkit.batch import map_rows
from breathkit.errors import UsageError, listing, plural
from breathkit.io.annotations.event import Event, event_rows
from breathkit.io.audio import Clip
from breathkit.io.history import Step
from breathkit.io.model import Model
from breathkit.io.paths import PathLike
from breathkit.io.source import Source, as_model, as_table
from breathkit.io.table import Table
from breathkit.messages import log
from breathkit.segmenters import METHODS, detector
from breathkit.settings import Values, configure
from breathkit.stages.export import export_clips

Finder = Callable[[Clip], list[Event]]


def segment(
    source: Source,
    *,
    method: str | None = None,
    model: PathLike | Model | None = None,
    settings: Values | None = None,
    keep_bare: bool = False,
    export: PathLike | None = None,
    jobs: int | None = None,
    strict: bool = False,
) -> Table:
    """Return a row per segment, with the columns of the row that it was cut from.

    Give a ``method``, by default ``energy``, or a detector as ``model``. With ``keep_bare``, a row
    in which nothing is found stays whole. With ``export``, each segment is also written as a WAV
    file, named in ``clip_path``.
    """
    find, step = finder(method, model, settings)
    table = as_table(source).noting_given_times()
    batch = map_rows(partial(_with_whole, find), table, jobs=jobs, strict=strict, label="segment")
    paths = batch.table.column("path")
    if bare := [path for path, (found, _) in zip(paths, batch.results, strict=True) if not found]:
        log.warning(
            "%s found no segment in %s of %s%s: %s",
            *(step.name, f"{len(bare):,}", plural(len(paths), "row")),
            *(", taken whole instead" if keep_bare else "", listing(bare, most=3)),
        )
    events = [found or [whole] * keep_bare for found, whole in batch.results]
    table = event_rows(batch.table, events).with_step(step)
    if export is None or not len(table):
        return table
    return export_clips(table, export, jobs=jobs, strict=strict)


def finder(
    method: str | None, model: PathLike | Model | None, settings: Values | None
) -> tuple[Finder, Step]:
    """Check the request, and return the function that finds events and the record of it."""
    if model is None:
        entry = METHODS[method or "energy"]
        chosen = configure(entry.settings, settings, owner=entry.name)
        return partial(_by_method, entry.name, chosen), Step("segment", entry.name, asdict(chosen))
    if method:
        raise UsageError("give --method or --model, not both")
    model = as_model(model)
    detector.check_detector(model)
    chosen = configure(detector.Settings, settings, owner="a detector")
    record = {"graph": model.digest, "labels": bool(model.heads[0].classes), **asdict(chosen)}
    return partial(detector.detect, model, settings=chosen), Step("segment", "model", record)


def _by_method(method: str, settings: object, clip: Clip) -> list[Event]:
    return METHODS[method].find(clip, settings)


def _with_whole(find: Finder, clip: Clip) -> tuple[list[Event], Event]:
    return find(clip), Event(clip.start, clip.end)

"""Split each row of a table into segments."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

from breathkit.batch import Result, Run, map_rows
from breathkit.errors import UsageError, listing, plural
from breathkit.io.annotations import check_unshared
from breathkit.io.annotations.event import Event, event_rows
from breathkit.io.audio import Clip
from breathkit.io.history import Step
from breathkit.io.model import Model
from breathkit.io.paths import PathLike
from breathkit.io.source import Source, as_model, as_table, to_analyse
from breathkit.io.table import Table
from breathkit.messages import log
from breathkit.segmenters import METHODS, detector
from breathkit.segmenters.annotations import ANNOTATIONS
from breathkit.segmenters.base import in_pieces
from breathkit.settings import Values, configure
from breathkit.shards import take_shard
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
    shard: str | None = None,
    scheduler: str | None = None,
    cache: PathLike | None = None,
) -> Table:
    """Return a row per segment, with the columns of the row that it was cut from.

    Give a ``method``, by default ``energy``, or a detector as ``model``. With ``keep_bare``, a row
    in which nothing is found stays whole. With ``export``, each segment is also written as a WAV
    file, named in ``clip_path``.

    ``shard`` is ``I/N`` or ``slurm``, and gives a part for ``merge``. ``scheduler`` is the address
    of a Dask scheduler. ``cache`` is a folder in which finished work is kept.
    """
    model = None if model is None else as_model(model)
    find, step = finder(method, model, settings)
    run = Run(jobs, strict, scheduler, cache)
    whole = to_analyse(as_table(source), *([model] if model else []))
    if shard:  # namesakes may go to different shards
        _check_annotations(whole, step)
    table = take_shard(whole, shard, f"{step} {keep_bare}")
    table = cut(table, find, step, run, keep_bare=keep_bare)
    if export is None or not len(table):
        return table
    return export_clips(table, export, run.local, among=whole)


def cut(
    table: Table, find: Finder, step: Step, run: Run, *, keep_bare: bool, identify: bool = False
) -> Table:
    """Replace each row by the events that are found in it. ``identify`` adds ``audio_id``."""
    _check_annotations(table, step)
    run = run.local if step.name == ANNOTATIONS.name else run
    work, recipe = partial(_found, find, identify), f"{step} {identify}"
    batch = map_rows(work, table, run, label="segment", recipe=recipe)
    paths = batch.table.column("path")
    if bare := [path for path, (found, _) in zip(paths, batch.facts, strict=True) if not found]:
        log.warning(
            "%s found no segment in %s of %s%s: %s",
            *(step.name, f"{len(bare):,}", plural(len(paths), "row")),
            *(", taken whole instead" if keep_bare else "", listing(bare, most=3)),
        )
    events = [[Event(*one) for one in found or [whole] * keep_bare] for found, whole in batch.facts]
    return event_rows(batch.table, events).with_step(step)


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
    find = partial(in_pieces, partial(detector.detect, model, settings=chosen))
    return find, Step("segment", "model", record)


def _check_annotations(table: Table, step: Step) -> None:
    if step.name == ANNOTATIONS.name:
        chosen = step.settings
        check_unshared(table.column("path"), form=chosen["format"], folder=chosen["folder"])


def _by_method(name: str, settings: object, clip: Clip) -> list[Event]:
    method = METHODS[name]
    if method.listens:
        return in_pieces(lambda piece: method.find(piece, settings), clip)
    return method.find(clip, settings)


def _found(find: Finder, identify: bool, clip: Clip) -> Result:
    events = find(clip)
    cells = {"audio_id": clip.recording.digest} if identify else {}
    found = [(one.start, one.end, one.cells | cells) for one in events]
    return (found, (clip.start, clip.end)), None

"""Split each row of a table into segments."""

import os
from typing import Unpack

from breathkit.bundled.loading import as_model
from breathkit.importing.clocks import with_clocks
from breathkit.importing.source import Source, as_annotations, as_table, to_analyse
from breathkit.io import Model
from breathkit.io.output import check_writable
from breathkit.jobs.batch import Run
from breathkit.jobs.export import export_clips
from breathkit.jobs.shards import take_shard
from breathkit.segmenters.cutting import check_annotations, cut, finder, is_marked_already, tier_for
from breathkit.segmenters.labelling import with_labels_of
from breathkit.settings import Values
from breathkit.stages.options import InputOptions, joined, selected
from breathkit.table import Table
from breathkit.table.events import timed_rows
from breathkit.table.paths import PathLike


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
    reference: Source | None = None,
    background: str = "other",
    set: Values | None = None,
    **options: Unpack[InputOptions],
) -> Table:
    """Cut recordings into segments.

    Args:
        source: A folder, an audio file, a table or features, as a path or in memory.
        method: One of ``info("methods")``; by default ``energy``.
        model: A trained detector or its file, in place of a method.
        settings: The method's settings by name, as values or as text.
        keep_bare: Keep a row whole if nothing is found in it.
        export: A folder to which each segment is also written, as the WAV named in ``clip_path``.
        jobs: Worker processes; by default one a core.
        strict: Fail on an unusable recording, in place of skipping it.
        shard: ``I/N`` or ``slurm``: do only that part of the input, for ``merge``.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        cache: A folder in which finished work is kept.
        reference: Annotated events, as a table, an annotation file or a folder of recordings
            with such files. Each segment takes the ``label`` of the event that it overlaps.
        background: The label of a segment that overlaps none.
        set: The command's name for ``settings``.
        options: Those of ``read``, such as ``labels`` and ``where``.

    Returns:
        A row per segment: ``start`` and ``end`` in seconds, and the columns of its source row.

    Example:
        >>> chunks = breathkit.segment("audio/", method="fixed", settings={"length": 3})
    """
    model = None if model is None else as_model(model)
    find, step = finder(method, model, joined(settings, set))
    run = Run(jobs, strict, shard, scheduler, cache)
    if export is not None:
        check_writable(export, folder=True)
    tier = options.get("tier") or tier_for(source, step)
    source = selected(source, options | {"tier": tier}, InputOptions, "segment")
    whole = to_analyse(with_clocks(as_table(source)), *([model] if model else []))
    if shard:  # namesakes may go to different shards
        check_annotations(whole, step)
    table = take_shard(whole, shard, f"{step} {keep_bare}")
    if is_marked_already(table, step):
        table = (table if keep_bare else timed_rows(table)).with_step(step)
    else:
        table = cut(table, find, step, run, keep_bare=keep_bare)
    if reference is not None and len(table):
        is_folder = isinstance(reference, str | os.PathLike) and os.path.isdir(reference)
        events = (
            segment(reference, method="annotations", keep_bare=True, jobs=jobs)
            if is_folder
            else as_annotations(reference)
        )
        table = with_labels_of(table, events, background)
    if export is not None and len(table):
        table = export_clips(table, export, run.local, among=whole)
    return table.with_clock_last()

"""``predict``: the one place that chains stages, to take a model from audio to answers."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from breathkit import leaks
from breathkit.batch import Run
from breathkit.bundled import Bundled
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.evaluation.pooling import check_level, pool
from breathkit.features.plan import replan
from breathkit.io import features_csv, history
from breathkit.io.features import Features, table_in
from breathkit.io.layouts import LAYOUTS
from breathkit.io.model import Model
from breathkit.io.paths import PathLike
from breathkit.io.predictions import SEEN
from breathkit.io.source import (
    Source,
    as_model,
    as_table,
    bundled_as,
    bundled_model,
    load_data,
    to_analyse,
    unpacked,
)
from breathkit.io.table import Table
from breathkit.io.targets import REPRESENTATION
from breathkit.messages import log, silence
from breathkit.segmenters import METHODS
from breathkit.segmenters.annotations import ANNOTATIONS
from breathkit.shards import mark_of, take_shard
from breathkit.stages.apply import apply_model, listen, tabulate, tabulate_traces
from breathkit.stages.featurize import describe_rows
from breathkit.stages.segment import cut, finder

_DOUBTS = {
    "poor": "of poor quality, so trust the answers less",
    "other": "unlike any lung sound that the model knows, so distrust the answers",
}


def predict(
    model: PathLike | Model,
    source: Source,
    *,
    by: str | None = None,
    whole: bool = False,
    jobs: int | None = None,
    strict: bool = False,
    shard: str | None = None,
    scheduler: str | None = None,
    cache: PathLike | None = None,
) -> Table:
    """Predict from features, or from audio by repeating the model's segmentation and features.

    ``model`` is a file, or the name of a bundled model. Rows that have times are taken as they
    are, and so are recordings if ``whole``. ``by`` pools each ``recording`` or ``subject``.
    A detector gives its events, as ``segment`` does, and an encoder a row per frame.
    ``shard``, ``scheduler`` and ``cache`` are as for ``segment``; the last two act on audio only.
    """
    check_level(by)
    bundled, model = bundled_as(model), as_model(model)
    head, run = model.heads[0], Run(jobs, strict, scheduler, cache)
    if head.encodes == REPRESENTATION:
        raise UsageError("an autoencoder predicts nothing: give it to featurize as --encoder")
    if by and (head.events or head.encodes):
        raise UsageError(f"--by pools predictions, and this model gives {head.task}")
    data = as_table(source) if head.events else load_data(source)
    data = unpacked(data) if model.kinds else data  # otherwise the model names its own columns
    if by == "subject" and mark_of(table_in(data)):
        raise UsageError("a shard may hold part of a subject. Merge first, or shard this command.")
    request = f"{model.digest} {by} {whole}"
    if isinstance(data, Features):
        data = take_shard(data, shard, request, by_subject=by == "subject")
        if model.channel is not None and model.kinds and None in data.table.channels():
            log.warning(
                "the model was trained on channel %s, but %s was made without --channel",
                *(model.channel, data.name),
            )
        table = apply_model(model, data) if len(data) else data.table
    else:
        table = take_shard(to_analyse(data, model), shard, request, by_subject=by == "subject")
        table = _Listener(model, run, keep_bare=bundled is not None).on(
            table, whole=whole or data.has_times
        )
        if bundled and bundled.quality and len(table):
            checker = _Listener(bundled_model(bundled.quality), replace(run, strict=False), True)
            table = _with_quality(table, checker)
    table = _marked(table, model, bundled)
    return pool(table, by) if by and len(table) else table


def _marked(table: Table, model: Model, bundled: Bundled | None) -> Table:
    """Add the column ``in_training``. A user's P1 is not the P1 of a bundled model's corpus."""
    if not model.training:
        return table
    corpora = {layout.name for layout in LAYOUTS if layout.detected}
    corpus = any(step.name in corpora for step in table.steps("scan") or ())
    seen = leaks.seen_by([model], table, subjects=corpus or not bundled)
    table = table.with_columns({SEEN: seen})
    if warning := leaks.seen_warning(table):
        log.warning("%s. The column %s marks them.", warning, SEEN)
    return table


@dataclass(frozen=True)
class _Listener:
    """With ``keep_bare``, a recording in which no segment is found is taken whole."""

    model: Model
    run: Run
    keep_bare: bool

    def on(self, table: Table, *, whole: bool = False) -> Table:
        model, head = self.model, self.model.heads[0]
        if head.events:
            return cut(table, *finder(None, model, None), self.run, keep_bare=False, identify=True)
        if all(name in table for name in model.feature_names) and len(table):
            return apply_model(model, features_csv.from_table(table, patterns=model.feature_names))
        if not model.kinds and len(table):
            absent = next(name for name in model.feature_names if name not in table)
            raise BreathkitError(
                f"{table.name} lacks the feature '{absent}', and breathkit cannot compute it: the "
                "model was trained on features from elsewhere"
            )
        if not (whole or head.encodes):
            table = self._segments(table)
        kinds = replan(model.kinds, model.encoders)
        measure = partial(listen, model, kinds)
        batch = describe_rows(table, kinds, self.run, measure=measure, recipe=model.digest)
        if not len(batch.table):  # only a shard may be empty
            return batch.table
        if head.encodes:
            return tabulate_traces(model, batch.table, np.split(batch.values, batch.offsets[1:-1]))
        return tabulate(model, batch.table, batch.values)

    def _segments(self, table: Table) -> Table:
        steps = [step for step in self.model.segmentation or () if step.name in METHODS.names]
        if tuple(steps) != self.model.segmentation:
            log.warning(
                "the model was trained on segments that breathkit cannot find again. If these "
                "recordings are longer than such segments, run breathkit segment first."
            )
        for step in steps:
            way_out = (
                f"The model was trained on segments from --method {step.name}: give it a table of "
                "segments, or --whole to take each recording as one."
            )
            try:
                find, record = finder(step.name, None, step.settings)
                table = cut(table, find, record, self.run, keep_bare=self.keep_bare)
            except BreathkitError as error:
                if step.name != ANNOTATIONS.name:
                    raise
                raise BreathkitError(f"{str(error).rstrip('.')}. {way_out}") from None
            if not len(table) and not mark_of(table):
                raise BreathkitError(f"there is no segment in {table.name}. {way_out}")
        return table


def _with_quality(table: Table, checker: _Listener) -> Table:
    """Judge each recording as a whole, add the column ``quality``, and warn of the doubtful."""
    channels = dict(zip(table.column("path"), table.channels(), strict=True))
    heard = [
        history.cell_of([] if k is None else [history.channel_step(k)]) for k in channels.values()
    ]
    recordings = Table({"path": list(channels), history.COLUMN: heard}, table.name)
    with silence():  # the first pass has said what there is to say about these files
        judged = pool(checker.on(recordings), "recording")
    verdicts = dict(zip(judged.column("path"), judged.column("prediction"), strict=True))
    for verdict, meaning in _DOUBTS.items():
        if paths := [path for path, own in verdicts.items() if own == verdict]:
            count = plural(len(paths), "recording")
            log.warning("%s %s: %s", count, meaning, listing(paths, most=5))
    if "quality" in table:
        table = table.with_columns({"input_quality": table.column("quality")})
    return table.with_columns(
        {"quality": [verdicts.get(path, "") for path in table.column("path")]}
    )

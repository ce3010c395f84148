"""``predict``: the one place that chains stages, to take a model from audio to answers."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from breathkit import leaks
from breathkit.bundled import Bundled
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.evaluation.pooling import check_level, pool
from breathkit.features.plan import replan
from breathkit.io import features_csv
from breathkit.io.features import Features
from breathkit.io.layouts import LAYOUTS
from breathkit.io.model import Model
from breathkit.io.paths import PathLike
from breathkit.io.predictions import SEEN
from breathkit.io.source import Source, as_model, bundled_as, bundled_model, load_data
from breathkit.io.table import Table
from breathkit.io.targets import REPRESENTATION
from breathkit.messages import log, silence
from breathkit.segmenters import METHODS
from breathkit.stages.apply import (
    apply_model,
    apply_to_frames,
    encode_frames,
    tabulate,
    tabulate_traces,
)
from breathkit.stages.featurize import compute, describe_rows
from breathkit.stages.segment import segment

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
) -> Table:
    """Predict from features, or from audio by repeating the model's segmentation and features.

    ``model`` is a file, or the name of a bundled model. Rows that have times are taken as they
    are, and so are recordings if ``whole``. ``by`` pools each ``recording`` or ``subject``.
    A detector gives its events, as ``segment`` does, and an encoder a row per frame.
    """
    check_level(by)
    bundled, model = bundled_as(model), as_model(model)
    if model.heads[0].events:
        if by:
            raise UsageError("--by pools predictions, and a detector gives events")
        return _marked(segment(source, model=model, jobs=jobs, strict=strict), model, bundled)
    if model.heads[0].encodes == REPRESENTATION:
        raise UsageError("an autoencoder predicts nothing: give it to featurize as --encoder")
    if by and model.heads[0].encodes:
        raise UsageError("--by pools predictions, and an encoder gives traces")
    data = load_data(source)
    run = _Run(model, jobs, strict, keep_bare=bundled is not None)
    table = apply_model(model, data) if isinstance(data, Features) else run.on(data, whole=whole)
    if bundled and bundled.quality and isinstance(data, Table):
        table = _with_quality(table, _Run(bundled_model(bundled.quality), jobs, False, True))
    table = _marked(table, model, bundled)
    return pool(table, by) if by else table


def _marked(table: Table, model: Model, bundled: Bundled | None) -> Table:
    """Add the column ``in_training``. A user's P1 is not the P1 of a bundled model's corpus."""
    if not model.training:
        return table
    corpus = any(LAYOUTS[step.name].detected for step in table.steps("scan") or ())
    seen = leaks.seen_by([model], table, subjects=corpus or not bundled)
    table = table.with_columns({SEEN: seen})
    if warning := leaks.seen_warning(table):
        log.warning("%s. The column %s marks them.", warning, SEEN)
    return table


@dataclass(frozen=True)
class _Run:
    """With ``keep_bare``, a recording in which no segment is found is taken whole."""

    model: Model
    jobs: int | None
    strict: bool
    keep_bare: bool

    def on(self, table: Table, *, whole: bool = False) -> Table:
        model = self.model
        if model.kinds and features_csv.holds_features(table):
            return apply_model(model, features_csv.from_table(table))
        if all(name in table for name in model.feature_names):
            return apply_model(model, features_csv.from_table(table, patterns=model.feature_names))
        if not model.kinds:
            absent = next(name for name in model.feature_names if name not in table)
            raise BreathkitError(
                f"{table.name} lacks the feature '{absent}', and breathkit cannot compute it: the "
                "model was trained on features from elsewhere"
            )
        if not (whole or table.has_times or model.heads[0].encodes):
            table = self._segments(table)
        kinds = replan(model.kinds, model.encoders)
        describe = partial(describe_rows, table, kinds, jobs=self.jobs, strict=self.strict)
        if model.heads[0].encodes:
            return tabulate_traces(model, *describe(then=partial(encode_frames, model)))
        if model.view == "frames":  # long sequences: the workers reduce each to its answer
            table, rows = describe(then=partial(apply_to_frames, model.graph))
            return tabulate(model, table, np.stack(rows))
        return apply_model(model, compute(table, kinds, jobs=self.jobs, strict=self.strict))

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
                table = segment(
                    table,
                    method=step.name,
                    settings=step.settings,
                    keep_bare=self.keep_bare,
                    jobs=self.jobs,
                    strict=self.strict,
                )
            except BreathkitError as error:
                if step.name != "annotations":
                    raise
                raise BreathkitError(f"{str(error).rstrip('.')}. {way_out}") from None
            if not len(table):
                raise BreathkitError(f"there is no segment in {table.name}. {way_out}")
        return table


def _with_quality(table: Table, checker: _Run) -> Table:
    """Judge each recording as a whole, add the column ``quality``, and warn of the doubtful."""
    recordings = Table({"path": list(dict.fromkeys(table.column("path")))}, table.name)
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

"""Take a model from features, or from audio, to answers."""

from dataclasses import replace

from breathkit.bundled import Bundled
from breathkit.bundled.loading import as_model, bundled_as, bundled_model
from breathkit.errors import UsageError, listing, plural
from breathkit.evaluation import leaks
from breathkit.evaluation.pooling import check_level
from breathkit.io import Features, Model, PathLike, Source, Table
from breathkit.io.archives.features import table_in
from breathkit.io.layouts import LAYOUTS
from breathkit.io.source import to_analyse
from breathkit.io.tables import history
from breathkit.io.tables.predictions import SEEN
from breathkit.jobs.batch import Run
from breathkit.jobs.shards import mark_of, take_shard
from breathkit.messages import log, silence
from breathkit.tasks import TASKS, pool
from breathkit.tasks.base import AudioOptions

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
    """Apply a model to features, or to audio by repeating its segmentation and features.

    Args:
        model: A model, its file, or one of ``info("bundled")``.
        source: A folder, an audio file, a table or features, as a path or in memory.
            Rows that have times are taken as they are.
        by: ``recording`` or ``subject``, to pool their rows into one.
        whole: Take each recording as one row.
        jobs, strict, shard, scheduler, cache: As for ``segment``; the last two act on audio only.

    Returns:
        The rows, with ``prediction`` and, for classes, a probability ``p_<class>`` for each. A
        detector gives its events, and an encoder a row per frame with its ``time`` in seconds.

    Example:
        >>> breathkit.predict("lung-sounds", "audio/", by="recording").column("prediction")
    """
    check_level(by)
    bundled, model = bundled_as(model), as_model(model)
    task, run = TASKS[model.heads[0].task], Run(jobs, strict, shard, scheduler, cache)
    task.check_predicts(f"an {model.learner.name}", by)
    data = task.load(source, model)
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
        table = task.from_features(model, data) if len(data) else data.table
    else:
        table = take_shard(to_analyse(data, model), shard, request, by_subject=by == "subject")
        options = AudioOptions(run, whole or data.has_times, keep_bare=bundled is not None)
        table = task.from_audio(model, table, options)
        if bundled and bundled.quality and len(table):
            table = _with_quality(table, bundled_model(bundled.quality), run)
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


def _with_quality(table: Table, checker: Model, run: Run) -> Table:
    """Judge each recording as a whole, add the column ``quality``, and warn of the doubtful."""
    channels = dict(zip(table.column("path"), table.channels(), strict=True))
    heard = [
        history.cell_of([] if k is None else [history.channel_step(k)]) for k in channels.values()
    ]
    recordings = Table({"path": list(channels), history.COLUMN: heard}, table.name)
    with silence():  # the first pass has said what there is to say about these files
        options = AudioOptions(replace(run, strict=False), keep_bare=True)
        judged = pool(
            TASKS[checker.heads[0].task].from_audio(checker, recordings, options), "recording"
        )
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

"""Take a model from features, or from audio, to answers."""

from breathkit.bundled.loading import as_model, bundled_as
from breathkit.errors import UsageError
from breathkit.evaluation.pooling import check_level
from breathkit.features.pretrained.devices import check_device
from breathkit.features.pretrained.opening import pointed
from breathkit.io import Features, Model, PathLike, Source, Table
from breathkit.io.archives.features import table_in
from breathkit.io.source import to_analyse
from breathkit.jobs.batch import Run
from breathkit.jobs.shards import mark_of, take_shard
from breathkit.messages import log
from breathkit.segmenters.detector import at_point
from breathkit.tasks import TASKS, pool
from breathkit.tasks.base import AudioOptions
from breathkit.tasks.event_counts import HOUR
from breathkit.tasks.inputs import marked_as_seen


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
    encoder: PathLike | None = None,
    device: str = "auto",
    point: str | None = None,
) -> Table:
    """Apply a model to features, or to audio by repeating its segmentation and features.

    Args:
        model: A model, its file, or one of ``info("bundled")``.
        source: A folder, an audio file, a table or features, as a path or in memory.
            Rows that have times are taken as they are.
        by: ``recording`` or ``subject``, to pool their rows into one. A detector then gives
            counts, and also takes ``hour``.
        whole: Take each recording as one row.
        jobs, strict, shard, scheduler, cache: As for ``segment``; the last two act on audio only.
        encoder: Where the model's pretrained encoder is now, if it has moved.
        device: Where that runs: ``auto``, ``cpu`` or ``cuda``.
        point: For ``coughs``, a named threshold: ``sensitive``, ``balanced`` or ``strict``.

    Returns:
        The rows, with ``prediction`` and, for classes, a probability ``p_<class>`` for each. A
        detector gives its events, and an encoder a row per frame with its ``time`` in seconds.

    Example:
        >>> breathkit.predict("lung-sounds", "audio/", by="recording").column("prediction")
    """
    check_by(by)
    bundled, model = bundled_as(model), pointed(as_model(model), [encoder] if encoder else [])
    model = at_point(model, point) if point else model
    check_device(device)
    task, run = TASKS[model.heads[0].task], Run(jobs, strict, shard, scheduler, cache)
    task.check_predicts(f"an {model.learner.name}", by)
    data = task.load(source, model)
    if by == "subject" and mark_of(table_in(data)):
        raise UsageError("a shard may hold part of a subject. Merge first, or shard this command.")
    model = task.suited(model, data) if isinstance(data, Features) else model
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
        options = AudioOptions(run, whole or data.has_times, by, device)
        table = task.from_audio(model, table, options)
    table = task.checked(marked_as_seen(table, model, bundled=bundled is not None))
    return pool(table, by) if by and len(table) and not task.counts else table


def check_by(by: str | None) -> None:
    check_level(None if by == HOUR else by)

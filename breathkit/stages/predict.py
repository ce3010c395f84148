"""Apply a model to features or to audio."""

from collections.abc import Sequence
from typing import Literal, Unpack

from breathkit.bundled.loading import as_model, bundled_as
from breathkit.errors import UsageError, listing
from breathkit.evaluation.pooling import LEVELS, check_level
from breathkit.features.pretrained.devices import check_device
from breathkit.features.pretrained.opening import pointed
from breathkit.importing.clocks import with_clocks
from breathkit.importing.searched import noting_searched
from breathkit.importing.source import Source, to_analyse
from breathkit.io import Features, Model
from breathkit.io.archives.features import table_in
from breathkit.jobs.batch import Run
from breathkit.jobs.shards import mark_of, take_shard
from breathkit.messages import log
from breathkit.monitoring.detections import CLOCK_HOUR, COUNTED_BY, DAY
from breathkit.segmenters.detector import at_point, with_bout_rule
from breathkit.stages.options import Device, InputOptions, listed, selected
from breathkit.table import Table
from breathkit.table.paths import PathLike
from breathkit.tasks import TASKS, pool
from breathkit.tasks.base import AudioOptions
from breathkit.tasks.inputs import marked_as_seen
from breathkit.tasks.sliding import sliding

Point = Literal["screening", "sensitive", "balanced", "strict"]
ONLY_DETECTORS = "--save-coverage is for a detector, such as coughs"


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
    device: Device = "auto",
    point: Point | None = None,
    bout_gap: float | None = None,
    bout_size: int | None = None,
    save_coverage: PathLike | None = None,
    slide: bool = False,
    window: float | None = None,
    hop: float | None = None,
    positive: str | Sequence[str] = (),
    **options: Unpack[InputOptions],
) -> Table:
    """Apply a model to features, or to audio by repeating its segmentation and features.

    Args:
        model: A model, its file, or one of ``info("bundled")``.
        source: A folder, an audio file, a table or features, as a path or in memory.
            Rows that have times are taken as they are.
        by: ``recording`` or ``subject``, to pool their rows into one; or ``subject,visit``,
            to keep apart the values of a column. A detector gives counts,
            and also takes ``hour`` of the file, ``clock-hour`` and ``day``.
        whole: Take each recording as one row.
        jobs, strict, shard, scheduler, cache: As for ``segment``; the last two act on audio only.
        encoder: Where the model's pretrained encoder is now, if it has moved.
        device: Where that runs: ``auto``, ``cpu`` or ``cuda``.
        point: For ``coughs``, the operating point: ``screening``, ``sensitive``, ``balanced``
            or ``strict``.
        bout_gap, bout_size: For a detector: the seconds that end a bout, and its fewest events.
        save_coverage: For a detector: where to write the recorded time, for ``count``.
        slide: Use a classifier of clips as a detector, by running it over sliding windows.
        window, hop: Their seconds; by default its training length, and a quarter of that.
        positive: The classes that are events; by default all but the background or normal one.
        options: Those of ``read``, such as ``labels`` and ``where``.

    Returns:
        The rows, with ``prediction`` and, for classes, a probability ``p_<class>`` for each. A
        detector gives its events, and an encoder a row per frame with its ``time`` in seconds.

    Example:
        >>> breathkit.predict("lung-sounds", "audio/", by="recording").column("prediction")
    """
    check_by(by)
    source = selected(source, options, InputOptions, "predict")
    bundled, model = bundled_as(model), pointed(as_model(model), [encoder] if encoder else [])
    model = adjusted(as_detector(model, slide, window, hop, positive), point, bout_gap, bout_size)
    check_device(device)
    task, run = TASKS[model.heads[0].task], Run(jobs, strict, shard, scheduler, cache)
    task.check_predicts(f"an {model.learner.name}", by)
    if save_coverage is not None and not task.counts:
        raise UsageError(ONLY_DETECTORS)
    data = task.load(source, model)
    by_subject = str(by).partition(",")[0] in ("subject", CLOCK_HOUR, DAY)
    if "," in str(by):
        check_level(by, table_in(data))
    if by_subject and mark_of(table_in(data)):
        raise UsageError("a shard may hold part of a subject. Merge first, or shard this command.")
    model = task.model_for(model, data) if isinstance(data, Features) else model
    request = f"{model.digest} {by} {whole}"
    if isinstance(data, Features):
        data = take_shard(data, shard, request, by_subject=by_subject)
        if model.channel is not None and model.kinds and None in data.table.channels():
            log.warning(
                "the model was trained on channel %s, but %s was made without --channel",
                *(model.channel, data.name),
            )
        table = task.from_features(model, data) if len(data) else data.table
    else:
        table = to_analyse(with_clocks(data), model)
        table = noting_searched(table) if task.counts and not by else table
        table = take_shard(table, shard, request, by_subject=by_subject)
        how = AudioOptions(run, whole or data.has_times, by, device, save_coverage)
        table = task.from_audio(model, table, how)
    table = task.checked(marked_as_seen(table, model, bundled=bundled is not None))
    table = pool(table, by) if by and len(table) and not task.counts else table
    return table if by in (CLOCK_HOUR, DAY) else table.with_clock_last()


def as_detector(
    model: Model,
    slide: bool,
    window: float | None,
    hop: float | None,
    positive: str | Sequence[str],
) -> Model:
    if not slide and (window is not None or hop is not None or positive):
        raise UsageError("--window, --hop and --positive go with --slide")
    return sliding(model, window, hop, listed(positive)) if slide else model


def adjusted(model: Model, point: str | None, gap: float | None, size: int | None) -> Model:
    """Return a detector with the options' operating point and bout rule."""
    model = at_point(model, point) if point else model
    return model if gap is None and size is None else with_bout_rule(model, gap, size)


def check_by(by: str | None) -> None:
    if by is not None and by not in (*LEVELS, *COUNTED_BY) and not by.startswith("subject,"):
        raise UsageError(
            f"--by must be recording or subject, not '{by}'. "
            f"A detector also takes {listing(COUNTED_BY)}."
        )

"""``breathkit predict``."""

from typing import Annotated

from typer import Argument, Option

from breathkit.cli import files, options
from breathkit.evaluation.pooling import check_level
from breathkit.io.source import as_model, bundled_as
from breathkit.pipeline import predict


def command(
    model: Annotated[str, Argument(metavar="MODEL", help="A model file, or `lung-sounds`.")],
    source: options.In,
    out: options.Out = "-",
    by: options.By = None,
    whole: Annotated[
        bool, Option("--whole", help="Take each recording as one row; do not segment it.")
    ] = False,
    format: options.RowFormat = None,
    channel: options.Channel = None,
    layout: options.Layout = "auto",
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    shard: options.Shard = None,
    scheduler: options.Scheduler = None,
    cache: options.Cache = None,
    jobs: options.Jobs = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
) -> None:
    """Apply a model to audio, a table or features: a row per prediction."""
    form = files.check_rows_output(out, format, model, source, labels)
    check_level(by)
    loaded = model if bundled_as(model) else as_model(model)
    data = files.read_input(source, layout, labels, subject_pattern, where, channel)
    table = predict(
        loaded,
        data,
        by=by,
        whole=whole,
        jobs=jobs,
        strict=strict,
        shard=shard,
        scheduler=scheduler,
        cache=cache,
    )
    files.write_rows(table, out, "prediction", form, data)

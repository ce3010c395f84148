"""``breathkit segment``."""

from typing import Annotated

from typer import Option

from breathkit.cli import files, options
from breathkit.io.source import as_model
from breathkit.stages.segment import finder, segment


def command(
    source: options.In,
    out: options.Out = "-",
    method: Annotated[
        str | None,
        Option(
            "--method",
            metavar="METHOD",
            help="How to cut, if not by energy: `breathkit info methods`.",
        ),
    ] = None,
    model: Annotated[
        str | None, Option(metavar="FILE", help="Cut with a trained detector instead.")
    ] = None,
    keep_bare: Annotated[
        bool, Option("--keep-bare", help="Keep a row whole if nothing is found in it.")
    ] = False,
    pairs: options.Set = None,
    export: Annotated[
        str | None, Option(metavar="DIR", help="Also write each segment there as a WAV file.")
    ] = None,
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
    """Cut recordings into chunks, sounds or annotated events: a row per segment."""
    form = files.check_rows_output(out, format, source, labels, model)
    settings = options.settings(pairs)
    detector = None if model is None else as_model(model)
    finder(method, detector, settings)
    data = files.read_input(source, layout, labels, subject_pattern, where, channel)
    table = segment(
        data,
        method=method,
        model=detector,
        keep_bare=keep_bare,
        settings=settings,
        export=export,
        jobs=jobs,
        strict=strict,
        shard=shard,
        scheduler=scheduler,
        cache=cache,
    )
    files.write_rows(table, out, "segment", form, data)

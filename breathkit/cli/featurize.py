"""``breathkit featurize``."""

from typing import Annotated

from typer import Option

from breathkit.cli import files, options
from breathkit.errors import UsageError, plural
from breathkit.features.plan import plan
from breathkit.io.features import output_format
from breathkit.io.source import as_model
from breathkit.stages.featurize import featurize


def command(
    source: options.In,
    kind: Annotated[
        list[str],
        Option(
            "--kind", metavar="KIND", help="What to compute: `breathkit info kinds`. Repeatable."
        ),
    ],
    out: options.Out = "-",
    pairs: options.Set = None,
    encoder: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="The model behind sdbp and its like, or `speech-pauses`."),
    ] = None,
    sample_rate: Annotated[
        int | None, Option(metavar="HZ", help="Analysis rate; each kind has its own default.")
    ] = None,
    format: Annotated[
        str | None,
        Option(
            "--format", metavar="FORMAT", help="npz or csv; by default as OUT is named, or npz."
        ),
    ] = None,
    channel: options.Channel = None,
    layout: options.Layout = "auto",
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    shard: options.Shard = None,
    scheduler: options.Scheduler = None,
    cache: options.Cache = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
) -> None:
    """Describe each recording or segment with numbers, as .npz or .csv."""
    files.check_output(out, source, labels, *(encoder or ()), binary=format != "csv")
    settings = options.settings(pairs, sample_rate=sample_rate)
    encoders = [*map(as_model, encoder or ())]
    kinds = plan(kind, settings, encoders=encoders)
    if output_format(out, format) == "csv" and kinds.sequence:
        raise UsageError("sequence features do not fit a CSV. Name the output .npz.")
    data = files.read_input(source, layout, labels, subject_pattern, where, channel)
    features = featurize(
        data,
        kind=kind,
        settings=settings,
        encoder=encoders,
        seed=seed,
        jobs=jobs,
        strict=strict,
        shard=shard,
        scheduler=scheduler,
        cache=cache,
    )
    features.save(out, format=format)
    size = f"{plural(len(features), 'row')} of {plural(len(features.feature_names), 'feature')}"
    files.announce(size, out)

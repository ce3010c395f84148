"""``breathkit train``."""

from typing import Annotated

from breathkit.cli import files, options
from breathkit.cli.groups import Rows
from breathkit.cli.options import option
from breathkit.errors import plural
from breathkit.importing.source import events_reader
from breathkit.stages.train import train
from breathkit.training.request import check_request


def command(
    source: options.In,
    model: options.ModelName,
    out: options.Out = "-",
    target: options.Targets = None,
    events: options.Events = None,
    regions: options.Regions = None,
    annotator: options.Annotator = None,
    rename: options.Rename = None,
    pairs: options.Set = None,
    task: options.Task = "auto",
    features: options.FeatureColumns = None,
    covariate: options.Covariates = None,
    no_audio: options.NoAudio = False,
    segment_with: Annotated[
        str | None, option("METHOD", "How predict is to cut audio; by default, as these rows were.")
    ] = None,
    device: options.Device = None,
    *,
    rows: Rows,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Fit a model to features, and write it as .npz. To score a method, use crossval."""
    files.check_output(out, source, rows.labels, events, regions, binary=True, suffix=".npz")
    settings = options.settings(pairs, device=device)
    check_request(model, settings, targets=bool(target), events=events is not None)
    data, annotations = rows.read_annotated(
        source, [events] if events else [], load=events_reader(annotator)
    )
    trained = train(
        data,
        model=model,
        target=target or (),
        events=next(iter(annotations), None),
        regions=regions,
        annotator=annotator,
        renames=options.renames(rename),
        settings=settings,
        task=options.choice(task),
        columns=features or (),
        segment_with=segment_with,
        covariates=covariate or (),
        audio=not no_audio,
        seed=seed,
        jobs=jobs,
    )
    trained.save(out)
    heads = (f"{head.target} ({head.task}, {plural(head.rows, 'row')})" for head in trained.heads)
    files.announce(f"{model} for {', '.join(heads)}", out)

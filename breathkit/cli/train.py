"""``breathkit train``."""

from typing import Annotated

from typer import Option

from breathkit.cli import files, options
from breathkit.errors import plural
from breathkit.stages.study import check_request
from breathkit.stages.train import train


def command(
    source: options.In,
    model: options.ModelName,
    out: options.Out = "-",
    target: options.Targets = None,
    events: options.Events = None,
    rename: options.Rename = None,
    pairs: options.Set = None,
    task: options.Task = "auto",
    features: options.FeatureColumns = None,
    segment_with: Annotated[
        str | None,
        Option(
            metavar="METHOD", help="How predict is to cut audio; by default, as these rows were."
        ),
    ] = None,
    device: options.Device = None,
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Fit a model to features, and write it as .npz. To score a method, use crossval."""
    files.check_output(out, source, labels, events, binary=True, suffix=".npz")
    settings = options.settings(pairs, device=device)
    check_request(model, settings, targets=bool(target), events=events is not None)
    data = files.read_input(source, "auto", labels, subject_pattern, where)
    trained = train(
        data,
        model=model,
        target=target or (),
        events=events,
        renames=options.renames(rename),
        settings=settings,
        task=task,
        columns=features or (),
        segment_with=segment_with,
        seed=seed,
        jobs=jobs,
    )
    trained.save(out)
    heads = (f"{head.target} ({head.task}, {plural(head.rows, 'row')})" for head in trained.heads)
    files.announce(f"{model} for {', '.join(heads)}", out)

"""``breathkit crossval``."""

from typing import Annotated

from typer import Option

from breathkit.cli import files, options
from breathkit.stages.crossval import crossval, fold_count
from breathkit.stages.study import check_request


def command(
    source: options.In,
    model: options.ModelName,
    out: options.Out = "-",
    target: options.Targets = None,
    events: options.Events = None,
    rename: options.Rename = None,
    folds: Annotated[
        str,
        Option(metavar="N|loso", help="Number of folds; loso leaves one subject out at a time."),
    ] = "5",
    split: Annotated[
        str,
        Option(
            "--split",
            metavar="SPLIT",
            help="`subject`, or `rows`: the leaky protocol of some papers.",
        ),
    ] = "subject",
    pairs: options.Set = None,
    task: options.Task = "auto",
    features: options.FeatureColumns = None,
    device: options.Device = None,
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Predict each row with a model that never saw its subject."""
    files.check_output(out, source, labels, events, suffix=".csv")
    settings = options.settings(pairs, device=device)
    check_request(model, settings, targets=bool(target), events=events is not None)
    fold_count(folds, split)
    table = crossval(
        files.read_input(source, "auto", labels, subject_pattern, where),
        model=model,
        target=target or (),
        events=events,
        renames=options.renames(rename),
        folds=folds,
        split=split,
        settings=settings,
        task=task,
        columns=features or (),
        seed=seed,
        jobs=jobs,
    )
    files.write_table(table, out, "event" if events else "prediction")

"""``breathkit crossval``."""

from typing import Annotated

from breathkit.cli import files, options
from breathkit.cli.groups import Rows
from breathkit.cli.options import flag, option
from breathkit.importing.source import events_reader
from breathkit.stages.crossval import crossval
from breathkit.table.columns import PREDICTION
from breathkit.training.protocol import check_protocol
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
    folds: Annotated[
        str | None,
        option(
            "N|loso",
            "How many, `loso` for one a subject, or a column. By default `fold`, or else 5.",
        ),
    ] = None,
    repeats: Annotated[int, option("N", "Repeat with new folds N times; up to 1,000.", min=1)] = 1,
    split: Annotated[
        str, option("SPLIT", "`subject`, or `rows`: the leaky protocol of some papers.")
    ] = "subject",
    pairs: options.Set = None,
    task: options.Task = "auto",
    features: options.FeatureColumns = None,
    covariate: options.Covariates = None,
    no_audio: options.NoAudio = False,
    explain: Annotated[
        bool, flag("Add permutation importance and a learning curve, for the report.")
    ] = False,
    device: options.Device = None,
    *,
    rows: Rows,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Predict each row with a model that never saw its subject."""
    files.check_output(out, source, rows.labels, events, regions, suffix=".csv")
    settings = options.settings(pairs, device=device)
    check_request(model, settings, targets=bool(target), events=events is not None)
    check_protocol(folds, repeats, split)
    data, annotations = rows.read_annotated(
        source, [events] if events else [], load=events_reader(annotator)
    )
    table = crossval(
        data,
        model=model,
        target=target or (),
        events=next(iter(annotations), None),
        regions=regions,
        annotator=annotator,
        renames=options.renames(rename),
        folds=folds,
        repeats=repeats,
        split=options.choice(split),
        settings=settings,
        task=options.choice(task),
        columns=features or (),
        covariates=covariate or (),
        audio=not no_audio,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        explain=explain,
    )
    files.write_table(table, out, PREDICTION if PREDICTION in table else "event")

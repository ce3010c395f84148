"""``breathkit evaluate``."""

import os
from typing import Annotated

from typer import Argument, Option

from breathkit.cli import files, options
from breathkit.errors import UsageError
from breathkit.evaluation.report import output_format
from breathkit.io.paths import STDIO
from breathkit.messages import log
from breathkit.stages.evaluate import evaluate


def command(
    source: Annotated[
        str, Argument(metavar="IN", help="A table with truth and prediction; - is standard input.")
    ],
    out: Annotated[
        str,
        Argument(
            metavar="[OUT]", help="An .html, .json or .csv file; else text.", show_default=False
        ),
    ] = "-",
    as_json: Annotated[bool, Option("--json", help="Write JSON to standard output.")] = False,
    reference: options.Reference = None,
    compare: Annotated[
        list[str] | None,
        Option(metavar="TABLE", help="Other predictions for the same subjects. Repeatable."),
    ] = None,
    group_by: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN", help="Score each value, and the column as a confound. Repeatable."
        ),
    ] = None,
    permutations: Annotated[
        int, Option(metavar="N", min=0, help="Test against N shuffles of the subjects' truths.")
    ] = 0,
    specificity: Annotated[
        float | None, Option(metavar="SHARE", help="Also give the sensitivity at this specificity.")
    ] = None,
    breathlets: Annotated[
        bool, Option("--breathlets", help="For traces: cluster and average their 5 s pieces.")
    ] = False,
    audio: Annotated[
        bool, Option("--audio", help="Put the sound of the worst errors into the .html report.")
    ] = False,
    iou: Annotated[
        float, Option(metavar="SHARE", help="Overlap that matching events must exceed.")
    ] = 0.5,
    binary: Annotated[bool, Option("--binary", help="Score only normal or not.")] = False,
    positive: Annotated[
        str | None, Option(metavar="CLASS", help="The class that sensitivity is about.")
    ] = None,
    normal: Annotated[
        str | None, Option(metavar="CLASS", help="The normal class of the challenge scores.")
    ] = None,
    by: options.By = None,
    severity: Annotated[
        bool, Option("--severity", help="Also score FEV1% in three classes, cut at 60 and 80.")
    ] = False,
    task: options.Task = "auto",
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Score predictions, with no-skill baselines and intervals over subjects."""
    files.check_output(out, source, labels, reference, *(compare or ()))
    _keep_predictions(out)
    if output_format(out, audio=audio) != "json" and as_json:
        raise UsageError(f"--json does not go with the output {out}")
    first, *others = (
        files.read_input(one, "auto", labels, subject_pattern, where)
        for one in (source, *(compare or ()))
    )
    report = evaluate(
        first,
        compare=others,
        group_by=group_by or (),
        permutations=permutations,
        specificity=specificity,
        breathlets=breathlets,
        reference=reference,
        iou=iou,
        binary=binary,
        positive=positive,
        normal=normal,
        by=by,
        task=task,
        severity=severity,
        seed=seed,
    )
    if out == STDIO and not as_json:
        from breathkit.cli.report import show

        show(report)
    else:
        report.save(out, audio=audio)
        files.announce("the report", out)
    for warning in report.warnings:
        log.warning("%s", warning)


def _keep_predictions(out: str) -> None:
    """``evaluate a.csv b.csv`` is far more often meant to compare than to overwrite."""
    if out.lower().endswith(".csv") and os.path.isfile(out):
        with open(out, "rb") as stream:
            if b"prediction" in stream.readline(1 << 20).replace(b"\0", b"").lower():
                raise UsageError(
                    f"the output {out} holds predictions. Did you mean --compare {out}?"
                )

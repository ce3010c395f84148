"""``breathkit evaluate``."""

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
        Argument(metavar="[OUT]", help="A .json or .csv file; else text.", show_default=False),
    ] = "-",
    as_json: Annotated[bool, Option("--json", help="Write JSON to standard output.")] = False,
    reference: Annotated[
        str | None, Option(metavar="TABLE", help="Score IN as events, against these marked ones.")
    ] = None,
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
    files.check_output(out, source, labels, reference)
    if output_format(out) == "csv" and as_json:
        raise UsageError(f"--json does not go with the output {out}")
    report = evaluate(
        files.read_input(source, "auto", labels, subject_pattern, where),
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
        report.save(out)
        files.announce("the report", out)
    for warning in report.warnings:
        log.warning("%s", warning)

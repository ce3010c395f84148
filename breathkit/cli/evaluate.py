"""``breathkit evaluate``."""

import os
from functools import partial
from typing import Annotated

from breathkit.cli import files, options
from breathkit.cli.groups import Rows
from breathkit.cli.options import argument, flag, option
from breathkit.errors import UsageError
from breathkit.evaluation.traces import is_trace
from breathkit.importing.source import as_reference
from breathkit.messages import log
from breathkit.reports.report import output_format
from breathkit.stages.evaluate import evaluate
from breathkit.table.paths import STDIO
from breathkit.table.targets import TRACE


def command(
    source: Annotated[
        str, argument("IN", "A table with truth and prediction; - is standard input.")
    ],
    out: Annotated[
        str, argument("[OUT]", "An .html, .json or .csv file; for a paper .md or .tex; else text.")
    ] = "-",
    as_json: Annotated[bool, flag("Write JSON to standard output.", "--json")] = False,
    reference: Annotated[
        list[str] | None,
        option("TABLE", "Annotated events, labels or the true trace. Repeat it for each rater."),
    ] = None,
    regions: options.Regions = None,
    annotator: options.Annotator = None,
    compare: Annotated[
        list[str] | None, option("TABLE", "Other predictions for the same subjects. Repeatable.")
    ] = None,
    group_by: Annotated[
        list[str] | None,
        option("COLUMN", "Score each value, and the column as a confound. Repeatable."),
    ] = None,
    not_confound: Annotated[
        list[str] | None,
        option("COLUMN", "The truth was made from it, so do not warn of it. Repeatable."),
    ] = None,
    permutations: Annotated[
        int, option("N", "Test against N shuffles of the subjects' truths; up to a million.", min=0)
    ] = 0,
    specificity: Annotated[
        float | None, option("SHARE", "Also give the sensitivity at this specificity.")
    ] = None,
    ci_width: Annotated[
        float, option("WIDTH", "With --explain's rows: count the subjects for this CI.")
    ] = 0.1,
    breathlets: Annotated[bool, flag("For traces: cluster and average their 5 s pieces.")] = False,
    audio: Annotated[
        bool, flag("Put the sound of the worst errors into the .html report.")
    ] = False,
    iou: Annotated[float, option("SHARE", "Overlap that matching events must exceed.")] = 0.5,
    collar: Annotated[
        float | None, option("SECONDS", "Match events by onset, within this, and not by overlap.")
    ] = None,
    segment_length: Annotated[float, option("SECONDS", "The segments of segment-based F1.")] = 1.0,
    binary: Annotated[bool, flag("Score only normal or not.")] = False,
    positive: Annotated[
        str | None,
        option("CLASS", "The class that sensitivity is about, or of the events to score."),
    ] = None,
    normal: Annotated[
        str | None, option("CLASS", "The normal class of the challenge scores.")
    ] = None,
    by: options.By = None,
    severity: Annotated[bool, flag("Also score FEV1% in three classes, cut at 60 and 80.")] = False,
    task: options.Task = "auto",
    *,
    rows: Rows,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Score predictions, with no-skill baselines and confidence intervals over subjects."""
    files.check_output(out, source, rows.labels, regions, *(reference or ()), *(compare or ()))
    _keep_predictions(out)
    if output_format(out, audio=audio) != "json" and as_json:
        raise UsageError(f"--json does not go with the output {out}")
    first, annotations = rows.read_annotated(
        source,
        reference or (),
        unless=lambda table: task == TRACE or is_trace(table),
        load=partial(as_reference, points=collar is not None),
    )
    others = [rows.read_annotated(one, annotations)[0] for one in compare or ()]
    report = evaluate(
        first,
        compare=others,
        group_by=group_by or (),
        permutations=permutations,
        specificity=specificity,
        breathlets=breathlets,
        reference=annotations or reference,
        regions=regions,
        annotator=annotator,
        collar=collar,
        segment_length=segment_length,
        iou=iou,
        binary=binary,
        positive=positive,
        normal=normal,
        by=by,
        task=options.choice(task),
        severity=severity,
        seed=seed,
        ci_width=ci_width,
        not_confound=not_confound or (),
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
    """Refuse to overwrite a predictions table with a report.

    ``evaluate a.csv b.csv`` is usually meant as a comparison.
    """
    if out.lower().endswith(".csv") and os.path.isfile(out):
        with open(out, "rb") as stream:
            if b"prediction" in stream.readline(1 << 20).replace(b"\0", b"").lower():
                raise UsageError(
                    f"the output {out} holds predictions. Did you mean --compare {out}?"
                )

"""``breathkit segment``."""

from typing import Annotated

from typer import Option

from breathkit.cli import files, options
from breathkit.segmenters import METHODS
from breathkit.settings import configure
from breathkit.stages.segment import segment


def command(
    source: options.In,
    out: options.Out = "-",
    method: Annotated[
        str, Option("--method", metavar="METHOD", help="How to cut: `breathkit info methods`.")
    ] = "energy",
    pairs: options.Set = None,
    export: Annotated[
        str | None, Option(metavar="DIR", help="Also write each segment there as a WAV file.")
    ] = None,
    layout: options.Layout = "auto",
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    jobs: options.Jobs = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
) -> None:
    """Cut recordings into chunks, sounds or annotated events: a row per segment."""
    files.check_output(out, source, labels, suffix=".csv")
    settings = options.settings(pairs)
    configure(METHODS[method].settings, settings, owner=method)
    data = files.read_input(source, layout, labels, subject_pattern, where)
    table = segment(data, method=method, settings=settings, export=export, jobs=jobs, strict=strict)
    files.write_table(table, out, "segment")

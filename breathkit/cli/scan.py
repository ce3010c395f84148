"""``breathkit scan``."""

from typing import Annotated

from typer import Option

from breathkit.cli import files, options
from breathkit.stages.scan import scan


def command(
    source: options.In,
    out: options.Out = "-",
    quality: Annotated[
        bool,
        Option(
            "--quality", help="Also measure silence, clipping, offset, bandwidth and duplicates."
        ),
    ] = False,
    channel: options.Channel = None,
    layout: options.Layout = "auto",
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    jobs: options.Jobs = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
) -> None:
    """List a folder as a table: a row per recording, with subject and labels."""
    files.check_output(out, source, labels, suffix=".csv")
    data = files.read_input(source, layout, labels, subject_pattern, where, channel)
    table = scan(data, quality=quality, jobs=jobs, strict=strict)
    files.write_table(table, out, "row" if table.has_times else "recording")

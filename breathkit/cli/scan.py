"""``breathkit scan``."""

from typing import Annotated

from breathkit.cli import files, options
from breathkit.cli.groups import Input
from breathkit.cli.options import flag, option
from breathkit.errors import UsageError
from breathkit.stages.scan import scan


def command(
    source: options.In,
    out: options.Out = "-",
    quality: Annotated[
        bool, flag("Also measure silence, clipping, offset, bandwidth and duplicates.")
    ] = False,
    format: Annotated[str | None, option("FORM", "csv, to get that on a terminal too.")] = None,
    *,
    rows: Input,
    jobs: options.Jobs = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
) -> None:
    """List a folder as a table: a row per recording, with subject and labels."""
    files.check_output(out, source, rows.labels, suffix=".csv")
    if format not in (None, "csv"):
        raise UsageError(f"--format must be csv, not '{format}'")
    data = rows.read(source)
    table = scan(data, quality=quality, jobs=jobs, strict=strict)
    if files.reads(out, format):
        files.show(table, "recording", table)
        return
    files.write_table(table, out, "row" if table.has_times else "recording")

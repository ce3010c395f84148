"""``breathkit merge``."""

from typing import Annotated

from typer import Argument, Option

from breathkit.cli import files, options
from breathkit.errors import plural
from breathkit.io.table import Table
from breathkit.stages.merge import merge


def command(
    parts: Annotated[list[str], Argument(metavar="PART...", help="Tables, or features.")],
    out: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="Standard output if left out.")
    ] = "-",
    quiet: options.Quiet = False,
) -> None:
    """Put tables, or features, one under another; and shards back in their order."""
    files.check_output(out, *parts)
    merged = merge(parts)
    tabular = isinstance(merged, Table)
    files.check_output(out, binary=not tabular, suffix=".csv" if tabular else "")
    merged.save(out)
    files.announce(plural(len(merged), "row"), out)

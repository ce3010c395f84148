"""``breathkit merge``."""

from typing import Annotated

from breathkit.cli import files, options
from breathkit.cli.options import argument, option
from breathkit.errors import plural
from breathkit.stages.merge import merge
from breathkit.table import Table


def command(
    parts: Annotated[list[str], argument("PART...", "Tables, or features.")],
    out: Annotated[str, option("FILE", "Standard output if left out.", "--output", "-o")] = "-",
    quiet: options.Quiet = False,
) -> None:
    """Put tables, or features, one under another; and shards back in their order."""
    files.check_output(out, *parts)
    merged = merge(parts)
    tabular = isinstance(merged, Table)
    files.check_output(out, binary=not tabular, suffix=".csv" if tabular else "")
    merged.save(out)
    files.announce(plural(len(merged), "row"), out)

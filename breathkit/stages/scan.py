"""List recordings with their labels and headers."""

from collections import Counter
from functools import partial
from typing import Unpack

from breathkit.errors import plural
from breathkit.evaluation import copies
from breathkit.importing.clocks import with_clocks
from breathkit.importing.source import Source, as_table, load_data
from breathkit.io import Clip
from breathkit.io.audio.quality import measure
from breathkit.jobs.batch import Result, Run, map_rows
from breathkit.messages import log
from breathkit.stages.options import InputOptions, selected
from breathkit.table import Table
from breathkit.table.cells import format_seconds


def scan(
    source: Source,
    *,
    quality: bool = False,
    jobs: int | None = None,
    strict: bool = False,
    **options: Unpack[InputOptions],
) -> Table:
    """List recordings with their labels and headers.

    Args:
        source: A folder, an audio file, a table or features, as a path or in memory.
        quality: Also measure the samples, and name what is wrong in the column ``problems``.
            Otherwise a recording that is all zeros is listed like any other.
        jobs, strict: As for ``segment``.
        options: Those of ``read``, such as ``layout``, ``labels`` and ``where``.

    Returns:
        A row per recording, with ``duration`` in seconds, ``sample_rate`` in Hz and ``channels``.

    Example:
        >>> breathkit.scan("corpus/", layout="sprsound").save("recordings.csv")
    """
    source = selected(source, options, InputOptions, "scan")
    table = with_clocks(as_table(load_data(source)))
    batch = map_rows(partial(_cells, quality), table, Run(jobs, strict), label="scan")
    table = batch.table.with_columns(Table.from_rows(batch.facts).columns)
    return (_with_duplicates(table, jobs) if quality else table).with_clock_last()


def _cells(quality: bool, clip: Clip) -> Result[dict[str, str]]:
    header = clip.recording.header
    cells = {"duration": format_seconds(clip.recording.duration)}
    cells |= {"sample_rate": str(header.sample_rate), "channels": str(header.channels)}
    return cells | (measure(clip) if quality else {}), None


def _with_duplicates(table: Table, jobs: int | None) -> Table:
    """Add ``duplicate_of`` for near copies, and log a count of each quality problem."""
    table = copies.with_copies(table, jobs)
    originals = table.column(copies.COLUMN)
    problems = [
        f"{words} duplicate".strip() if original else words
        for words, original in zip(table.get("problems"), originals, strict=True)
    ]
    if counts := Counter(word for words in problems for word in words.split()):
        found = ", ".join(f"{count:,} {word}" for word, count in counts.most_common())
        log.warning("quality of %s: %s. See the column problems.", plural(len(table), "row"), found)
    return table.without("problems").with_columns({"problems": problems})

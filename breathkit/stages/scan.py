"""List recordings with their labels and headers."""

from collections import Counter
from functools import partial

from breathkit.batch import Result, Run, map_rows
from breathkit.errors import plural
from breathkit.io.audio import Clip
from breathkit.io.cells import format_seconds
from breathkit.io.source import Source, as_table, load_data
from breathkit.io.table import Table
from breathkit.messages import log
from breathkit.quality import measure


def scan(
    source: Source,
    *,
    layout: str = "auto",
    quality: bool = False,
    jobs: int | None = None,
    strict: bool = False,
) -> Table:
    """Return a row per recording: its labels, ``duration``, ``sample_rate`` and ``channels``.

    Only headers are read, so a recording that is all zeros is listed. With ``quality`` the samples
    are measured too, and the column ``problems`` names what is wrong.
    """
    table = as_table(load_data(source, layout=layout))
    batch = map_rows(partial(_cells, quality), table, Run(jobs, strict), label="scan")
    table = batch.table.with_columns(Table.from_rows(batch.facts).columns)
    return _with_duplicates(table) if quality else table


def _cells(quality: bool, clip: Clip) -> Result:
    header = clip.recording.header
    cells = {"duration": format_seconds(clip.recording.duration)}
    cells |= {"sample_rate": str(header.sample_rate), "channels": str(header.channels)}
    return cells | (measure(clip) if quality else {}), None


def _with_duplicates(table: Table) -> Table:
    """Name, for each later copy of a sound, its first recording. Then count all problems."""
    first: dict[str, str] = {}
    originals = [
        first[sound] if sound and first.setdefault(sound, path) != path else ""
        for sound, path in zip(table.get("audio_id"), table.get("path"), strict=True)
    ]
    problems = [
        f"{words} duplicate".strip() if original else words
        for words, original in zip(table.get("problems"), originals, strict=True)
    ]
    if counts := Counter(word for words in problems for word in words.split()):
        found = ", ".join(f"{count:,} {word}" for word, count in counts.most_common())
        log.warning("of %s: %s. See the column problems.", plural(len(table), "row"), found)
    return table.without("problems").with_columns({"duplicate_of": originals, "problems": problems})

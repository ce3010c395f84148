"""List recordings with their labels and headers."""

from breathkit.batch import map_rows
from breathkit.io import text
from breathkit.io.audio import Clip, Header
from breathkit.io.source import Source, as_table, load_data
from breathkit.io.table import Table


def scan(
    source: Source, *, layout: str = "auto", jobs: int | None = None, strict: bool = False
) -> Table:
    """Return a row per recording: its labels, ``duration``, ``sample_rate`` and ``channels``.

    Only headers are read, so a recording that is all zeros is listed.
    """
    table = as_table(load_data(source, layout=layout))
    batch = map_rows(_header, table, jobs=jobs, strict=strict, label="scan")
    headers = batch.results
    return batch.table.with_columns(
        {
            "duration": [text.format_seconds(one.frames / one.sample_rate) for one in headers],
            "sample_rate": [str(one.sample_rate) for one in headers],
            "channels": [str(one.channels) for one in headers],
        }
    )


def _header(clip: Clip) -> Header:
    return clip.recording.header

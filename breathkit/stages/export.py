"""Write the rows of a table as audio clips."""

import os
from collections import Counter
from functools import partial

from breathkit.batch import map_rows
from breathkit.errors import BreathkitError
from breathkit.io.audio import Clip, write_wav
from breathkit.io.paths import STDIO, PathLike
from breathkit.io.table import Table


def export_clips(table: Table, folder: PathLike, *, jobs: int | None, strict: bool) -> Table:
    """Write ``NAME_START-END.wav`` per row, mono at its own rate, mirroring the source folders."""
    sources = {os.path.abspath(path) for path in table.column("path")}
    root = os.path.commonpath([os.path.dirname(path) for path in sources])
    stems = Counter(os.path.splitext(path)[0] for path in sources)
    keep_suffix = max(stems.values()) > 1  # as for a.wav beside a.flac
    work = partial(_write, os.fspath(folder), root, keep_suffix)
    batch = map_rows(work, table, jobs=jobs, strict=strict, label="export")
    return batch.table.with_columns({"clip_path": batch.results})


def _write(folder: str, root: str, keep_suffix: bool, clip: Clip) -> str:
    source = clip.recording.path
    name = "stdin" if source == STDIO else os.path.relpath(source, root)
    name = name if keep_suffix else os.path.splitext(name)[0]
    path = os.path.join(folder, f"{name}_{clip.start:08.3f}-{clip.end:08.3f}.wav")
    samples = clip.samples()
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
    except OSError as error:
        raise BreathkitError(f"cannot make the folder {error.filename}: {error.strerror}") from None
    write_wav(path, samples, clip.recording.header.sample_rate)
    return path

"""Write a sample of candidates for checking: as a page of short clips, or as a table."""

import os
from collections.abc import Mapping
from functools import partial

from breathkit.errors import BreathkitError, plural
from breathkit.io import Clip
from breathkit.io.audio.recording import write_wav
from breathkit.io.output import make_folder
from breathkit.jobs.batch import Result, Run, map_rows
from breathkit.messages import log
from breathkit.monitoring.sampling import STAGE
from breathkit.reports.review import excerpts
from breathkit.reports.review.bundle import assembled, encoded
from breathkit.table import Table, history, paths
from breathkit.table.cells import format_seconds
from breathkit.table.columns import CLOCK, END, HEARD, HISTORY, ID, LABEL, PATH, START, SUBJECT

_SCRIPTS = ("storage.js", "sound.js", "check.js")
_POINT = 0.3  # seconds that a candidate with no end is taken to last
_CLIP_RATE = 16000
_KEPT = (STAGE, "channel", CLOCK)  # the stages of its history that a sample keeps


def _with_ends(sample: Table) -> Table:
    spans = [
        (start or 0, end if end and end > (start or 0) else (start or 0) + _POINT)
        for start, end in sample.spans()
    ]
    return sample.with_times(spans)


def _around(clip: Clip, margin: float) -> Clip:
    recording = clip.recording
    return recording.clip(max(clip.start - margin, 0), min(clip.end + margin, recording.duration))


def _packed(margin: float, clip: Clip) -> Result[tuple[str, dict[str, object]]]:
    whole = _around(clip, margin)
    sound, rate, top = encoded(whole, None)
    marked = [round(time - whole.start, 3) for time in (clip.start, clip.end)]
    entry = {
        "start": 0,
        "end": round(whole.duration, 3),
        "rate": rate,
        "top": top,
        "marked": marked,
    }
    return (sound, entry), None


def _history(sample: Table) -> str:
    return history.cell_of(sample.steps(STAGE) or ())


def check_page(
    sample: Table,
    event: str,
    answers: Mapping[str, str],
    *,
    margin: float,
    blind: bool,
    jobs: int | None,
) -> str:
    """Return the page of clips.

    If ``blind``, it holds only their ``id``. ``answers`` are earlier ones.
    """
    sample = _with_ends(sample)
    seconds = sum((end or 0) - (start or 0) + 2 * margin for start, end in sample.spans())
    if seconds > excerpts.MOST_SECONDS:
        raise BreathkitError(
            f"a page holds up to {excerpts.MOST_SECONDS // 3600} hours of sound, and these "
            f"{plural(len(sample), 'clip')} are {seconds / 3600:.1f}. Make a page for some groups "
            "at a time with --where, or give a smaller --sample or --margin."
        )
    batch = map_rows(partial(_packed, margin), sample, Run(jobs), label="clips")
    titles = [ID] if blind else [t for t in (ID, PATH, START, END, SUBJECT, CLOCK) if t in sample]
    entries = []
    for row, (_, entry) in zip(batch.table.rows(), batch.facts, strict=True):
        row[PATH] = os.path.abspath(row[PATH])
        place = f"{paths.file_name(row['path'])} at {row['start']} s"
        about = "" if blind else " · ".join(filter(None, [row.get(SUBJECT), place]))
        cells = {title: row[title] for title in titles}
        entries.append(entry | {"cells": cells, "about": about, "label": answers.get(row[ID], "")})
    seconds = round(sum(float(str(entry["end"])) for entry in entries))
    log.warning(
        "the page holds %s of sound in %s, so guard it as you do the recordings",
        *(plural(seconds, "second"), plural(len(entries), "clip")),
    )
    data = {
        "event": event,
        "columns": [*titles, "label", HISTORY],
        "history": f"{_history(sample)} {history.GUARDED}",
        "seconds": seconds,
        "entries": entries,
    }
    return assembled("check", _SCRIPTS, data, [sound for sound, _ in batch.facts])


def check_table(
    sample: Table, answers: Mapping[str, str], *, margin: float, clips: str, jobs: int | None
) -> Table:
    """Return the sample as a table to fill in, with a blank ``label``.

    With a folder of ``clips``, it refers to those and not to the recordings.
    """
    steps = sample.typed(HISTORY).map(
        lambda cell: history.cell_of(step for step in history.parse(cell) if step.stage in _KEPT)
    )
    if not clips:
        table = sample.without(HEARD, LABEL).with_columns({HISTORY: steps})
        return table.with_columns({LABEL: [answers.get(name, "") for name in table.column(ID)]})
    make_folder(clips)
    named = _with_ends(sample).with_columns({"draw": sample.column(ID)})
    batch = map_rows(partial(_written, margin, clips), named, Run(jobs), label="clips")
    names = batch.table.column(ID)
    rows = [
        {**cells, ID: name, "label": answers.get(name, "")}
        for cells, name in zip(batch.facts, names, strict=True)
    ]
    log.warning(
        "%s holds the sound of %s, so guard it as you do the recordings",
        clips,
        plural(len(rows), "clip"),
    )
    return Table.from_rows(rows).with_columns({HISTORY: [_history(sample)] * len(rows)})


def _written(margin: float, folder: str, clip: Clip) -> Result[dict[str, str]]:
    whole, path = _around(clip, margin), os.path.join(folder, f"{clip.draw}.wav")
    write_wav(path, whole.samples(_CLIP_RATE), _CLIP_RATE)
    start, end = (format_seconds(time - whole.start) for time in (clip.start, clip.end))
    return {PATH: path, START: start, END: end}, None

"""Write the review page: one file with its script, its rows and its sound."""

import base64
import hashlib
import io
import json
import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from breathkit.dsp.spectrum import band_of_sound
from breathkit.errors import BreathkitError, UnusableRecordingError, plural
from breathkit.io import Clip, Recording, Span, Table, paths, rows_by
from breathkit.io.tables import history
from breathkit.io.tables.events import recording_keys
from breathkit.io.tables.wording import means_normal
from breathkit.messages import log, progress
from breathkit.reports.review import excerpts
from breathkit.reports.review.entries import Reviewed, Row, label_choices, recordings_in

_SCRIPTS = ("edits.js", "sound.js", "view.js", "controls.js")
_LOW_RATE, _HIGH_RATE = 8000, 16000
_STEPS = 2047  # 12 bits hold what a picture shows and an ear hears, at half the size of 16


@dataclass(frozen=True)
class _Opened:
    about: Reviewed
    whole: excerpts.Stretch
    events: list[tuple[excerpts.Stretch, Row]]
    marked: list[tuple[float, float, str]]


def render(table: Table, marked: Table | None, span: Span, fmax: float | None) -> str:
    opened = _opened(table, marked, span)
    stretches, only = excerpts.choose(
        [one.whole for one in opened],
        [[times for times, _ in one.events] for one in opened],
        [[times for times, row in one.events if not means_normal(row.label)] for one in opened],
    )
    names = paths.short_names([one.about.path for one in opened])
    entries, recordings, sounds = [], [], []
    with progress("recordings", len(opened)) as advance:
        for number, (one, own) in enumerate(zip(opened, stretches, strict=True)):
            recording, left = Recording(one.about.path, channel=one.about.channel), one.events
            for start, end in own:
                inside = [pair for pair in left if start <= sum(pair[0]) / 2 <= end]
                left = [pair for pair in left if not start <= sum(pair[0]) / 2 <= end]
                sound, rate, top = _sound(recording.clip(start, end), fmax)
                part = {"recording": number, "start": start, "end": end, "rate": rate, "top": top}
                entries.append(part | _entry(one, inside, start, end, recording.duration))
                sounds.append(sound)
            recordings.append(_recording(one.about, names[one.about.path], left))
            advance(1)
    note = f"only the {only} with 2 s around them" if only else ""
    log.warning(
        "the page holds the sound of %s%s, so guard it as you do the recordings",
        plural(sum(map(bool, stretches)), "recording"),
        note and f" ({note}: a page's limit is {excerpts.MOST_SECONDS // 3600} hours)",
    )
    data = {"labels": label_choices(table), "recordings": recordings, "entries": entries}
    return _page(data | {"note": note}, sounds)


def _opened(table: Table, marked: Table | None, span: Span) -> list[_Opened]:
    marks: dict[str, list[tuple[float, float, str]]] = {}
    if marked is not None:
        ours, theirs = recording_keys(table, marked)
        rows, times, labels = rows_by(theirs), marked.spans(), marked.names("label")
        for path, key in dict(zip(table.column("path"), ours, strict=True)).items():
            marks[path] = [
                (times[k][0] or 0, times[k][1] or 0, labels[k]) for k in rows.get(key, ())
            ]
    opened, problems = [], []
    for about in recordings_in(table):
        try:
            recording = Recording(about.path, channel=about.channel)
            clip = recording.clip(span[0], min(span[1] or np.inf, recording.duration))
        except UnusableRecordingError as error:
            problems.append(f"{about.path}: {error}")
            continue
        events = [((r.span[0], r.span[1] or recording.duration), r) for r in about.rows if r.span]
        opened.append(_Opened(about, (clip.start, clip.end), events, marks.get(about.path, [])))
    if not opened:
        raise BreathkitError(problems[0] if problems else f"{table.name} has no rows to review")
    for problem in problems:
        log.warning("skipped %s", problem)
    return opened


def _event(times: excerpts.Stretch, row: Row) -> dict[str, Any]:
    words = {"label": row.label, "suggested": row.label, "note": row.note}
    return {"start": times[0], "end": times[1], **words, "cells": row.cells}


def _entry(
    one: _Opened,
    events: list[tuple[excerpts.Stretch, Row]],
    start: float,
    end: float,
    length: float,
) -> dict[str, Any]:
    wholes = [row for row in one.about.rows if not row.span]
    rows = [row for _, row in events] + wholes
    return {
        "whole": start == 0 and end == length,
        "events": [_event(*pair) for pair in sorted(events, key=lambda pair: pair[0])],
        "marked": [mark for mark in one.marked if mark[1] > start and mark[0] < end],
        "finding": max((row.finding for row in rows), default=0),
        "doubt": max((row.doubt for row in rows), default=0),
        "note": wholes[0].note if wholes else "",
    }


def _recording(about: Reviewed, name: str, unheard: list[Any]) -> dict[str, Any]:
    steps = [] if about.channel is None else [history.channel_step(about.channel)]
    return {
        "path": os.path.abspath(about.path),
        "name": name,
        "label": about.label,
        "quality": about.quality,
        "sureness": about.sureness,
        "cells": about.cells,
        "history": history.cell_of([*steps, history.GUARDED]),
        "unheard": [_event(*pair) for pair in unheard],
    }


def _sound(clip: Clip, fmax: float | None) -> tuple[str, int, float]:
    """Return FLAC in base 64, its rate, and the highest frequency to show."""
    own = clip.recording.header.sample_rate
    rate = _LOW_RATE if own <= _LOW_RATE else _HIGH_RATE
    rate = max(rate, min(int(2 * (fmax or 0)), own, 48000))
    if clip.recording.silent:
        return _flac(np.zeros(1 + int(clip.duration * _LOW_RATE)), _LOW_RATE), _LOW_RATE, 1000
    top = min(fmax or band_of_sound(clip.samples(rate), rate), rate / 2)
    rate = _LOW_RATE if top <= _LOW_RATE / 4 else rate
    return _flac(clip.samples(rate), rate), rate, top


def _flac(samples: Any, rate: int) -> str:
    samples = samples - samples.mean()
    steps = np.round(samples * (_STEPS / max(float(np.abs(samples).max()), 1e-12)))
    soundfile.write(stream := io.BytesIO(), (steps * 16).astype(np.int16), rate, format="FLAC")
    return base64.b64encode(stream.getvalue()).decode()


def _page(data: dict[str, Any], sounds: list[str]) -> str:
    """The sound comes last, as comments: a browser passes over those fastest."""

    def own(name: str) -> str:
        return Path(__file__).with_name(name).read_text(encoding="utf-8")

    def digest(text: str) -> str:
        return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

    script = '"use strict";\n' + "".join(map(own, _SCRIPTS))
    data = data | {"id": digest(json.dumps(data))}
    parts = {
        "policy": escape(
            f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
            f"script-src 'sha256-{digest(script)}'"
        ),
        "style": own("review.css"),
        "data": json.dumps(data, allow_nan=False).replace("<", "\\u003c"),
        "script": script,
        "sounds": "".join(f"<!--{sound}-->" for sound in sounds),
    }
    return own("review.html").format(**parts)

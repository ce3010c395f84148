"""SPRSound JSON: a class for the recording, and events with times in milliseconds."""

import os
from functools import lru_cache
from pathlib import PurePath
from typing import Any

from breathkit.errors import BreathkitError
from breathkit.importing.annotations.event import Event
from breathkit.importing.annotations.flags import labelled
from breathkit.io import text
from breathkit.table.cells import parse_number
from breathkit.table.columns import END, LABEL, START
from breathkit.table.paths import as_on_disk, stem

SUFFIX = ".json"


def find(audio: str) -> str | None:
    """Return the .json beside a recording, or in the ``*_json`` twin of a ``*_wav`` above it."""
    folder, name = os.path.dirname(audio), stem(audio) + SUFFIX
    places = (folder, *_twins(os.path.abspath(folder)))
    candidates = (as_on_disk(os.path.join(place, name)) for place in places)
    return next(filter(os.path.isfile, candidates), None)


@lru_cache(maxsize=64)
def _twins(folder: str) -> tuple[str, ...]:
    places, parts = [], PurePath(folder).parts
    for k in (k for k in range(len(parts)) if parts[k].endswith("wav")):
        twin = os.path.join(*parts[:k], parts[k].removesuffix("wav") + "json", *parts[k + 1 :])
        places += [os.path.join(twin, sub) for sub in ("", "inter_test_json", "intra_test_json")]
    return tuple(places)


def recording_label(path: str) -> str:
    """Read the recording's class. The files and the corpus's README name its key differently."""
    document = _document(path)
    return str(
        document.get("record_annotation") or document.get("recording_annotation") or ""
    ).strip()


def read(path: str, tier: str = "") -> list[Event]:
    """Read the events, in order of time."""
    items = _document(path).get("event_annotation")
    if not isinstance(items, list):
        raise BreathkitError(f"{path} has no list 'event_annotation', as SPRSound's files do")
    events = []
    for number, item in enumerate(items, start=1):
        fields = item if isinstance(item, dict) else {}
        start, end = (parse_number(str(fields.get(edge))) for edge in (START, END))
        label = str(fields.get("type") or "").strip()
        if start is None or end is None or start < 0 or not label:
            raise BreathkitError(
                f"{path}: event {number} needs a type, and a start and end in milliseconds"
            )
        events.append(Event(start / 1000, end / 1000, {LABEL: label}))
    return labelled(events)


def _document(path: str) -> dict[str, Any]:
    document = text.read_json(path)
    if not isinstance(document, dict):
        raise BreathkitError(f"{path} is no SPRSound annotation, which is a JSON object")
    return document

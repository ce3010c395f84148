"""SPRSound JSON: a class for the recording, and events with times in milliseconds."""

import json
import os
from typing import Any

from breathkit.errors import BreathkitError
from breathkit.io import text
from breathkit.io.annotations.event import Event
from breathkit.io.paths import stem

SUFFIX = ".json"


def find(audio: str) -> str | None:
    """Return the .json beside a recording, or in the ``*_json`` twin of its ``*_wav`` folder."""
    folder, name = os.path.dirname(audio), stem(audio) + SUFFIX
    places = [folder]
    if (full := os.path.abspath(folder)).endswith("wav"):
        twin = full.removesuffix("wav") + "json"
        places += [twin, f"{twin}/inter_test_json", f"{twin}/intra_test_json"]
    candidates = (os.path.join(place, name) for place in places)
    return next(filter(os.path.isfile, candidates), None)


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
        start, end = (text.number(str(fields.get(edge))) for edge in ("start", "end"))
        label = str(fields.get("type") or "").strip()
        if start is None or end is None or start < 0 or not label:
            raise BreathkitError(
                f"{path}: event {number} needs a type, and a start and end in milliseconds"
            )
        cells = {"label": label, "abnormal": str(int(label.lower() != "normal"))}
        events.append(Event(start / 1000, end / 1000, cells))
    return sorted(events)


def _document(path: str) -> dict[str, Any]:
    try:
        document = json.loads(text.read_text(path))
    except ValueError as error:
        raise BreathkitError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise BreathkitError(f"{path} is no SPRSound annotation, which is a JSON object")
    return document

"""Annotation formats. Each module has ``find(audio)`` and ``read(path)``."""

from breathkit.errors import BreathkitError, UnusableRecordingError
from breathkit.io.annotations import icbhi, sprsound
from breathkit.io.annotations.event import Event

FORMATS = {
    "ICBHI .txt": (icbhi.find, icbhi.read),
    "SPRSound .json": (sprsound.find, sprsound.read),
}


def read_annotations(audio: str) -> list[Event]:
    """Read a recording's events from the first annotation file that is found and is valid."""
    problems = []
    for find, read in FORMATS.values():
        if path := find(audio):
            try:
                return read(path)
            except BreathkitError as error:
                problems.append(str(error))
    raise UnusableRecordingError(
        "; ".join(problems) or f"it has no annotation file ({' or '.join(FORMATS)})"
    )

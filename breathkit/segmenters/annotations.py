"""Method ``annotations``."""

from breathkit.io.annotations import read_annotations
from breathkit.io.annotations.event import Event
from breathkit.io.audio import Clip
from breathkit.messages import log
from breathkit.segmenters.base import Method
from breathkit.settings import NoSettings


def _find(clip: Clip, settings: NoSettings) -> list[Event]:
    """Keep the events whose middle lies in the clip, cut to it."""
    path, duration = clip.recording.path, clip.recording.duration
    events = []
    for event in read_annotations(path):
        if event.end <= event.start or event.start >= duration:
            log.warning(
                "%s: left out an annotation from %g to %g s, which is no part of its %g s",
                *(path, event.start, event.end, duration),
            )
        elif clip.start <= (event.start + min(event.end, duration)) / 2 < clip.end:
            events.append(
                Event(max(event.start, clip.start), min(event.end, clip.end), event.cells)
            )
    return events


ANNOTATIONS = Method(
    "annotations", "The labelled events of ICBHI text or SPRSound JSON files.", NoSettings, _find
)

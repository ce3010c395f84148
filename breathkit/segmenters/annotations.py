"""Method ``annotations``."""

from dataclasses import dataclass

from breathkit.importing.annotations import FORMATS, read_annotations
from breathkit.importing.annotations.event import Event, Reading
from breathkit.io import Clip
from breathkit.io.audio.recording import in_milliseconds
from breathkit.messages import log
from breathkit.segmenters.base import Method
from breathkit.settings import setting


@dataclass(frozen=True)
class Settings:
    format: str = setting(
        "auto", "The files' format; auto is the first found", choices=("auto", *FORMATS)
    )
    folder: str = setting("", "Where the files are, if not beside the audio")
    tier: str = setting("", "Take only this tier; for Raven, the column of labels")
    points: bool = setting(False, "Keep point annotations, for evaluate --collar")


def _find(clip: Clip, settings: Settings) -> list[Event]:
    """Keep the events whose middle lies in the clip, cut to it."""
    path, duration = clip.recording.path, clip.recording.duration
    events, reading = [], Reading(settings.tier, points=settings.points)
    for event in read_annotations(path, reading, form=settings.format, folder=settings.folder):
        is_point = settings.points and event.end == event.start
        if (event.end <= event.start and not is_point) or event.start >= duration:
            log.warning(
                "%s: left out an annotation from %g to %g s, which is no part of its %g s of "
                "audio%s",
                *(path, event.start, event.end, duration, in_milliseconds(event.end, duration)),
            )
        elif clip.start <= (event.start + min(event.end, duration)) / 2 < clip.end:
            events.append(
                Event(max(event.start, clip.start), min(event.end, clip.end), event.cells)
            )
    return events


ANNOTATIONS = Method(
    "annotations",
    "The events in Praat, ELAN, Raven, Audacity, ICBHI, HF_Lung or SPRSound files.",
    Settings,
    _find,
    reads_audio=False,
)

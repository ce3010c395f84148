"""Method ``fixed``."""

import math
from dataclasses import dataclass

from breathkit.importing.annotations.event import Event
from breathkit.io import Clip
from breathkit.segmenters.base import Method
from breathkit.settings import setting

_ROUNDING = 1e-6  # seconds


@dataclass(frozen=True)
class Settings:
    length: float = setting(3.0, "Seconds in a chunk", low=0.001)
    hop: float | None = setting(None, "Seconds between starts; auto is the length", low=0.001)
    partial: bool = setting(False, "Also keep the shorter piece that is left at the end")


def _find(clip: Clip, settings: Settings) -> list[Event]:
    clip.recording.require_sound()  # here, once, and not for every chunk later
    length, hop = settings.length, settings.hop or settings.length
    count = max(0, 1 + math.floor((clip.duration - length + _ROUNDING) / hop))
    starts = [clip.start + index * hop for index in range(count)]
    events = [Event(start, min(start + length, clip.end)) for start in starts]
    rest = clip.start + count * hop
    covered = max(rest, events[-1].end) if events else rest
    if settings.partial and covered < clip.end - _ROUNDING:
        events.append(Event(rest, clip.end))
    return events


FIXED = Method("fixed", "Chunks of one length.", Settings, _find, reads_audio=False)

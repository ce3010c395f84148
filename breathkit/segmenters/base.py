"""What a segmentation method is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from breathkit.dsp.envelope import FRAME_RATE, Run
from breathkit.io.annotations.event import Event
from breathkit.io.audio import Clip

S = TypeVar("S")


@dataclass(frozen=True)
class Method(Generic[S]):
    """A named way to find events in a clip. Their times count from the recording's start."""

    name: str
    summary: str
    settings: type[S]
    find: Callable[[Clip, S], list[Event]]


def events_of(runs: Iterable[Run], clip: Clip, *, frame_rate: float = FRAME_RATE) -> list[Event]:
    """Turn runs of centred frames into events inside the clip."""
    events = []
    for first, stop in runs:
        start = clip.start + max(first - 0.5, 0) / frame_rate
        end = min(clip.start + (stop - 0.5) / frame_rate, clip.end)
        if end > start:
            events.append(Event(start, end))
    return events

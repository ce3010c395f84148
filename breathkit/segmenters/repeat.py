"""Method ``repeat``: copies of a row, for kinds that draw frames at random."""

from dataclasses import dataclass

from breathkit.importing.annotations.event import Event
from breathkit.io import Clip
from breathkit.segmenters.base import Method
from breathkit.settings import setting


@dataclass(frozen=True)
class Settings:
    count: int = setting(5, "Copies of each row, numbered in the column draw", low=1, high=10000)


def _find(clip: Clip, settings: Settings) -> list[Event]:
    draws = range(1, settings.count + 1)
    return [Event(clip.start, clip.end, {"draw": str(draw)}) for draw in draws]


REPEAT = Method(
    "repeat",
    "The whole row several times, for several random draws of frames.",
    Settings,
    _find,
    reads_audio=False,
)

"""Method ``energy``."""

from dataclasses import dataclass

import numpy as np

from breathkit.dsp.envelope import FRAME_RATE, band_level, floor_and_peak, runs
from breathkit.errors import UsageError
from breathkit.importing.annotations.event import Event
from breathkit.io import Clip
from breathkit.segmenters.base import Method, events_of, over_gaps
from breathkit.settings import setting

_RATE = 16000


@dataclass(frozen=True)
class Settings:
    threshold: float = setting(0.3, "Share of the way from floor to peak, in dB", low=0, high=1)
    contrast: float = setting(6.0, "dB by which a sound must rise above the floor", low=0)
    min_length: float = setting(0.1, "Shortest sound in seconds", low=0)
    min_gap: float = setting(0.1, "Shorter pauses do not end a sound", low=0)
    context: float = setting(30.0, "Seconds over which floor and peak are measured", low=1)
    fmin: float = setting(100.0, "Lowest frequency in Hz", low=0)
    fmax: float = setting(8000.0, "Highest frequency in Hz", high=_RATE / 2)

    def __post_init__(self) -> None:
        if self.fmax - self.fmin < 50:
            raise UsageError("fmin must lie at least 50 Hz under fmax")


def _find(clip: Clip, settings: Settings) -> list[Event]:
    level = band_level(
        clip.samples(_RATE), sample_rate=_RATE, fmin=settings.fmin, fmax=settings.fmax, smooth=0.03
    )
    level = over_gaps(level, clip)
    floor, peak = floor_and_peak(level, context=round(settings.context * FRAME_RATE))
    rise = level - floor
    active = rise > np.maximum(settings.threshold * (peak - floor), settings.contrast / 2)
    found = runs(
        active, gap=settings.min_gap * FRAME_RATE, shortest=settings.min_length * FRAME_RATE
    )
    return events_of((run for run in found if rise[slice(*run)].max() >= settings.contrast), clip)


ENERGY = Method(
    "energy", "Sounds that rise above the recording's own noise floor.", Settings, _find
)

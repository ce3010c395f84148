"""Kind ``lung-detail``: a lung sound's tones and single clicks, for the model ``lung-tagger``."""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.dsp.mel import mel_power
from breathkit.dsp.silence import dead_spans, without
from breathkit.dsp.spectrum import decibels
from breathkit.features.base import Kind, numbered
from breathkit.features.lung import FMAX, FMIN
from breathkit.features.lung_frames import SLOW_BANDS
from breathkit.io import Clip
from breathkit.lung.dsp import clicks
from breathkit.lung.dsp.beeps import without_beeps
from breathkit.lung.dsp.hum import without_hum
from breathkit.settings import setting

RATE, HOP = clicks.RATE, 80
STEP = HOP / RATE
CLICK_STEPS, CLICK_BANDS = HOP // clicks.HOP, len(clicks.BANDS)
NAMES = numbered("pitch", SLOW_BANDS) + [
    f"click{band}_{step}" for step in range(CLICK_STEPS) for band in range(CLICK_BANDS)
]
SILENT = -120.0  # dB in every column; sound is never under -100
_WINDOW = 256


@dataclass(frozen=True)
class Settings:
    sample_rate: int = setting(RATE, "Analysis rate in Hz, which is fixed", low=RATE, high=RATE)


def detail_frames(samples: Floats, sample_rate: int) -> Floats:
    """Return, every 20 ms, 64 bands of a 64 ms window, then 8 steps of 5 wide bands, in dB.

    Digital silence is cut out first, so the frames of the sound are the same with or without it.
    Frames of ``SILENT`` then take its place, to keep the others at their times.
    Beeps and hum are taken out.
    """
    dead = dead_spans(samples, sample_rate)
    sound, count = without(samples, dead), 1 + int(len(samples) / sample_rate / STEP)
    if not len(sound):
        return np.full((count, len(NAMES)), SILENT, dtype=np.float32)
    sound = sound - sound.mean()
    if sample_rate != RATE:
        import soxr

        sound = soxr.resample(sound, sample_rate, RATE)
    sound = without_hum(without_beeps(sound, RATE), RATE)
    found = _levels(sound if len(sound) else np.zeros(1, np.float32))
    if not len(dead):
        return found
    skipped = np.append(0, np.cumsum(dead[:, 1] - dead[:, 0]))
    moments = np.arange(len(found)) * STEP * sample_rate
    before = np.searchsorted(dead[:, 0] - skipped[:-1], moments, side="right")
    places = np.arange(len(found)) + (skipped[before] / sample_rate / STEP).astype(int)
    frames = np.full((max(count, places[-1] + 1), len(NAMES)), SILENT, dtype=np.float32)
    frames[places] = found
    return frames


def sounding(frames: Floats) -> Ints:
    """Return the indices of the frames that are not digital silence, or frame 0 if all are."""
    places = np.flatnonzero(frames[:, 0] > SILENT)
    return places if len(places) else np.zeros(1, dtype=int)


def _levels(sound: Floats) -> Floats:
    count, margin = 1 + len(sound) // HOP, 2 * HOP
    # Ends that are mirrored about their last value have no step and no kink, which would click.
    padded = np.pad(sound / (sound.std() + 1e-12), margin, mode="reflect", reflect_type="odd")
    slow = mel_power(
        padded, sample_rate=RATE, window=_WINDOW, hop=HOP, bands=SLOW_BANDS, fmin=FMIN, fmax=FMAX
    )
    fast = clicks.click_power(padded[margin - HOP // 2 - clicks.TAPS // 2 :])[: count * CLICK_STEPS]
    return decibels(np.hstack([slow[2 : 2 + count], fast.reshape(count, -1)]), span=None)


def _extract(clip: Clip, settings: Settings) -> Floats:
    return detail_frames(clip.samples(), clip.recording.header.sample_rate)


LUNG_DETAIL = Kind(
    "lung-detail",
    "Sequence: band levels in 64 ms windows and 2.5 ms steps, for lung-tagger.",
    Settings,
    lambda settings: NAMES,
    _extract,
    sequence=True,
    clock=lambda settings: (0, STEP),
)

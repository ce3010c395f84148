"""Kind ``breathing``: the rate and regularity of the breaths in a clip."""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.mel import mel_power
from breathkit.dsp.rhythm import FRAME_RATE, find_rhythm, quiet_levels
from breathkit.dsp.spectrum import decibels
from breathkit.errors import UsageError
from breathkit.features.base import Kind, rate_setting
from breathkit.io import Clip
from breathkit.settings import setting

_WINDOW = 60  # seconds; a longer clip is measured in parts, since the rate drifts
_NOISE, _CLEAR = 0.06, 0.2  # strengths of repetition that give a confidence of 0 and of 1
_RANDOM_VARIATION = 0.2  # of cycles whose length is anywhere within 30% of the period


@dataclass(frozen=True)
class Settings:
    sample_rate: int = rate_setting(4000)
    min_rate: float = setting(4.0, "Slowest rate, in breaths a minute", low=2)
    max_rate: float = setting(75.0, "Fastest rate, in breaths a minute", high=120)

    def __post_init__(self) -> None:
        if self.min_rate >= self.max_rate:
            raise UsageError("min_rate must be less than max_rate")


def _extract(clip: Clip, settings: Settings) -> Floats:
    rate = settings.sample_rate
    hop = round(rate / FRAME_RATE / 2)
    measures = [
        _measure(part, settings) for piece in clip.pieces() for part in _minutes(piece, rate, hop)
    ]
    rates, confidences, regularities = np.array(sorted(measures)).T
    votes = np.cumsum(confidences + 1e-6)
    per_minute = rates[np.searchsorted(votes, votes[-1] / 2)] * rate / (2 * hop * FRAME_RATE)
    timing = [60 / per_minute, clip.duration * per_minute / 60]
    return np.array([per_minute, confidences.mean(), regularities.mean(), *timing])


def _minutes(clip: Clip, rate: int, hop: int) -> list[Floats]:
    """Return the bands' levels, in parts of about a minute."""
    samples = clip.samples(rate)
    top = 0.47 * min(rate, clip.recording.header.sample_rate)
    power = mel_power(
        samples - samples.mean(),
        sample_rate=rate,
        window=round(0.064 * rate),
        hop=hop,
        bands=24,
        fmin=min(80, top / 4),
        fmax=top,
    )
    levels = quiet_levels(decibels(power, floor=1e-20, span=100))
    return list(np.array_split(levels, max(1, round(clip.duration / _WINDOW))))


def _measure(levels: Floats, settings: Settings) -> tuple[float, float, float]:
    rhythm = find_rhythm(levels, shortest=60 / settings.max_rate, longest=60 / settings.min_rate)
    seconds = len(levels) / FRAME_RATE
    clear = np.interp(rhythm.strength, [_NOISE, _CLEAR], [0, 1])
    # In a few seconds the two halves of one slow breath pass for two quick ones.
    enough = np.interp(seconds / rhythm.period, [2, 4], [0, 1]) * np.interp(
        seconds, [4, 12], [0, 1]
    )
    return (
        60 / rhythm.period,
        float(clear * enough),
        max(0, 1 - rhythm.variation / _RANDOM_VARIATION),
    )


BREATHING = Kind(
    "breathing",
    "The breathing rate, with a confidence and the regularity.",
    Settings,
    lambda settings: ["rate_bpm", "rate_confidence", "regularity", "cycle_seconds", "cycles"],
    _extract,
    streams=True,
)

"""Kind ``wheeze-peaks``: how much of a clip holds tones that last, how strong and how high."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.envelope import runs
from breathkit.dsp.spectrum import decibels, power_spectra
from breathkit.features.base import Kind
from breathkit.features.wheeze_mfcc import LOWEST_WHEEZE, above_median
from breathkit.io import Clip
from breathkit.settings import setting

_EDGES = (LOWEST_WHEEZE, 200, 350, 600, 1200)  # Hz
_WINDOW, _HOP, _AROUND = 0.064, 0.016, 250  # seconds, seconds, Hz
_HUM = 8.0  # dB
_NAMES = [
    *(f"tone{low}_{figure}" for low in _EDGES[:-1] for figure in ("share", "p95", "max")),
    *("tone_share", "tone_longest", "tone_per_second", "tone_pitch"),
]


@dataclass(frozen=True)
class Settings:
    sample_rate: int = setting(4000, "Analysis rate in Hz", low=2400, high=48000)
    sustain: float = setting(0.15, "Seconds that a tone lasts at least", low=0.03, high=2)
    height: float = setting(8.0, "dB by which it stands above the spectrum around it", low=0)

    @property
    def fmax(self) -> float:
        return _EDGES[-1]


def _extract(clip: Clip, settings: Settings) -> Floats:
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    rate = settings.sample_rate
    window = round(_WINDOW * rate)
    hertz = np.fft.rfftfreq(window, 1 / rate)
    power = power_spectra(clip.samples(rate), window=window, hop=round(_HOP * rate))
    levels = decibels(power[:, hertz < _EDGES[-1] + _AROUND], floor=1e-20)
    hertz, width = hertz[: levels.shape[1]], 2 * int(_AROUND * _WINDOW / 2) + 1
    above = above_median(levels, width)
    if clip.duration > 4:  # a tone that is there in the pauses too is a hum
        steady = above_median(np.percentile(levels, 10, axis=0)[None], width)[0]
        above[:, maximum_filter1d(steady > _HUM, 3)] = 0
    # A tone may glide by a bin.
    frames = max(2, round(settings.sustain / _HOP))
    held = minimum_filter1d(maximum_filter1d(above, 3, axis=1), frames, axis=0, mode="constant")
    bands = [held[:, (hertz >= low) & (hertz < high)].max(axis=1) for low, high in pairwise(_EDGES)]
    figures = [
        ((band > settings.height).mean(), np.percentile(band, 95), band.max()) for band in bands
    ]
    heard = (hertz >= _EDGES[0]) & (hertz < _EDGES[-1])
    tonal = np.max(bands, axis=0) > settings.height
    spells = [(stop - first + frames - 1) * _HOP for first, stop in runs(tonal)]
    pitches = hertz[heard][(held + 1e-3 * above)[:, heard].argmax(axis=1)][tonal]
    pitch = np.median(pitches) if len(pitches) else 0
    whole = [tonal.mean(), max(spells, default=0), len(spells) / clip.duration, pitch]
    return np.append(figures, whole)


WHEEZE_PEAKS = Kind(
    "wheeze-peaks",
    "The share, strength, length and pitch of sustained tones, in four bands.",
    Settings,
    lambda settings: _NAMES,
    _extract,
    hertz=lambda settings: (
        [(a * b) ** 0.5 for a, b in pairwise(_EDGES) for _ in range(3)] + [0] * 4
    ),
)

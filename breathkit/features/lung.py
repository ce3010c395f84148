"""Kind ``lung``: a descriptor for crackles and wheezes.

A wheeze is a tone that lasts over 100 ms, and a crackle a click of under 20 ms, so each is
measured at its own time resolution. No value depends on the recording's gain.
"""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.mel import mel_edges, mel_power
from breathkit.dsp.spectrum import decibels, power_spectra
from breathkit.dsp.statistics import percentiles, sorted_tracks
from breathkit.features.base import Kind
from breathkit.io import Clip
from breathkit.settings import setting

FMIN, FMAX = 50.0, 2000.0
_SHORTEST = 0.1  # seconds; shorter clips are padded, so that every statistic has frames
_SLOW_BANDS, _FAST_BANDS = 16, 8
_TONE_EDGES = (80, 160, 250, 400, 600, 900, 1400)
_STATISTICS = {
    "slow": ("p10", "p50", "p90", "std", "flux"),
    "fast": ("p50", "p90", "p99", "std", "flux"),
    "click": ("p90", "p99", "mean"),
    "tone": ("p50", "p90", "max"),
}


@dataclass(frozen=True)
class Settings:
    sample_rate: int = setting(4000, "Analysis rate in Hz", low=4000, high=48000)

    @property
    def fmax(self) -> float:
        return FMAX


def normalised(clip: Clip, settings: Settings) -> Floats:
    """Standardise a clip's samples to mean 0 and deviation 1, and pad them to at least 0.1 s."""
    samples = clip.samples(settings.sample_rate)
    samples = samples - samples.mean()
    missing = max(0, int(_SHORTEST * settings.sample_rate) - len(samples))
    return np.pad(samples / (samples.std() + 1e-12), (0, missing))


def _extract(clip: Clip, settings: Settings) -> Floats:
    rate, samples = settings.sample_rate, normalised(clip, settings)
    slow = _levels(samples, rate, window=0.048, bands=_SLOW_BANDS)
    fast = _levels(samples, rate, window=0.008, bands=_FAST_BANDS)
    return np.concatenate(
        [
            _spread(slow - slow.mean(), (10, 50, 90)),
            _spread(fast - fast.mean(), (50, 90, 99)),
            _clicks(fast),
            _tones(samples, rate),
            [np.log(clip.duration)],
        ]
    )


def _levels(samples: Floats, rate: int, *, window: float, bands: int) -> Floats:
    length = round(window * rate)
    power = mel_power(
        samples, sample_rate=rate, window=length, hop=length // 4, bands=bands, fmin=FMIN, fmax=FMAX
    )
    return decibels(power[2:-2])  # the padded end frames would look like clicks


def _spread(levels: Floats, points: tuple[int, ...]) -> Floats:
    flux = np.abs(np.diff(levels, axis=0)).mean(axis=0)
    return np.concatenate([*percentiles(sorted_tracks(levels), points), levels.std(axis=0), flux])


def _clicks(fast: Floats) -> Floats:
    """Measure by how many dB each band stands above its own mean over the surrounding 50 ms."""
    around = _running_mean(np.pad(fast, ((12, 12), (0, 0)), mode="reflect"), 25)
    excess = np.maximum(fast - around, 0)
    return np.concatenate([*percentiles(sorted_tracks(excess), (90, 99)), excess.mean(axis=0)])


def _tones(samples: Floats, rate: int) -> Floats:
    """Measure by how many dB the best lasting peak of each band stands above its neighbours."""
    length = round(0.064 * rate)
    levels = decibels(power_spectra(samples, window=length, hop=length // 4))
    around = _running_mean(np.pad(levels.T, ((6, 6), (0, 0)), mode="edge"), 13).T
    lasting = _running_mean(levels - around, 6)
    bins = [round(edge * 0.064) for edge in _TONE_EDGES]
    best = np.maximum.reduceat(lasting[:, : bins[-1]], bins[:-1], axis=1)
    return percentiles(sorted_tracks(best), (50, 90, 100)).ravel()


def _running_mean(values: Floats, width: int) -> Floats:
    """Average each ``width`` neighbouring rows."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, dtype=np.float64, out=sums[1:])
    return np.asarray((sums[width:] - sums[:-width]) / width, dtype=np.float32)


def _names(settings: Settings) -> list[str]:
    counts = (_SLOW_BANDS, _FAST_BANDS, _FAST_BANDS, len(_TONE_EDGES) - 1)
    return [
        f"lung_{part}{band}_{statistic}"
        for (part, statistics), count in zip(_STATISTICS.items(), counts, strict=True)
        for statistic in statistics
        for band in range(count)
    ] + ["lung_log_duration"]


def _hertz(settings: Settings) -> list[float]:
    slow, fast = (mel_edges(n, fmin=FMIN, fmax=FMAX)[1:-1] for n in (_SLOW_BANDS, _FAST_BANDS))
    centres = (slow, fast, fast, np.sqrt(np.multiply(_TONE_EDGES[:-1], _TONE_EDGES[1:])))
    pairs = zip(centres, _STATISTICS.values(), strict=True)
    return [
        *(
            float(hz)
            for band_centres, statistics in pairs
            for _ in statistics
            for hz in band_centres
        ),
        0,
    ]


LUNG = Kind(
    "lung",
    "Band levels, clicks and tones, for crackles and wheezes.",
    Settings,
    _names,
    _extract,
    hertz=_hertz,
)

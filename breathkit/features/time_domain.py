"""Kinds ``tddf`` and ``time-domain``.

After Deshpande, "Breathing Patterns in Speech: Discovering Markers of Health". Its lists of
features add up to 14 and 25; with three values of autocorrelation both have their stated length.
"""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp import time_domain as measures
from breathkit.errors import UsageError
from breathkit.features.base import Kind, numbered
from breathkit.features.speech_frames import RATE, STEP, Settings, abutting, by_block, fixed_rate
from breathkit.io import Clip
from breathkit.settings import setting

LEVEL = "td_rms"
_BINS = 64
_SHORTEST_PERIOD, _LONGEST_PERIOD = RATE // 400, RATE // 70


@dataclass(frozen=True)
class TimeDomainSettings:
    sample_rate: int = fixed_rate()
    values: int = setting(16, "16 every 20 ms; 27, or 155 with histograms, every 40 ms")

    def __post_init__(self) -> None:
        if self.values not in (16, 27, 155):
            raise UsageError(f"values must be 16, 27 or 155, not {self.values}")

    @property
    def halves(self) -> int:
        return 1 if self.values == 16 else 2


def _tddf(clip: Clip, settings: Settings) -> Floats:
    return abutting(clip, sample_rate=RATE, step=STEP) @ measures.tddf_matrix()


def _measure(block: Floats, settings: TimeDomainSettings) -> Floats:
    centred = block - block.mean(axis=1, keepdims=True)
    skewness, kurtosis = measures.shape_moments(centred)
    short = centred.reshape(-1, measures.TDDF_FRAME)
    lags = measures.autocorrelation(short, shortest=_SHORTEST_PERIOD, longest=_LONGEST_PERIOD)
    averaged = np.column_stack([measures.rms(short), lags]).reshape(len(block), -1, 4).mean(axis=1)
    differences = block.reshape(short.shape) @ measures.tddf_matrix()
    parts = [measures.zero_crossing_rate(centred), averaged, kurtosis]
    parts += [skewness] * (settings.values > 16) + [differences.reshape(len(block), -1)]
    if settings.values == 155:
        spectra = np.abs(np.fft.rfft(centred, norm="forward"))
        parts += [measures.histograms(values, _BINS) for values in (centred, spectra)]
    return np.column_stack(parts)


def _extract(clip: Clip, settings: TimeDomainSettings) -> Floats:
    framed = abutting(clip, sample_rate=RATE, step=settings.halves * STEP)
    return by_block(lambda block: _measure(block, settings), framed)


def _names(settings: TimeDomainSettings) -> list[str]:
    names = ["zcr", "rms", "autocorrelation", "periodicity", "period", "kurtosis"]
    names += ["skewness"] * (settings.values > 16)
    names += numbered("tddf", settings.halves * measures.TDDF_VALUES)
    if settings.values == 155:
        names += numbered("sample_bin", _BINS) + numbered("spectrum_bin", _BINS)
    return [f"td_{name}" for name in names]


TDDF = Kind(
    "tddf",
    "Sequence: 10 time-domain difference features every 20 ms.",
    Settings,
    lambda settings: numbered("tddf", measures.TDDF_VALUES),
    _tddf,
    sequence=True,
    clock=lambda settings: (STEP / 2, STEP),
)
TIME_DOMAIN = Kind(
    "time-domain",
    "Sequence: level, zero crossings, autocorrelation, moments and TDDFs of speech.",
    TimeDomainSettings,
    _names,
    _extract,
    sequence=True,
    clock=lambda settings: (settings.halves * STEP / 2, settings.halves * STEP),
)

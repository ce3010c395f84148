"""Method ``inhalation``, for recordings made on an inhaler.

The thresholds are those of the asthma study that the manual describes. The amplitude gate is
absolute, so it suits only recordings of a similar gain.
"""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats, Mask
from breathkit.dsp.envelope import runs
from breathkit.dsp.mel import dct_basis, mel_power
from breathkit.dsp.spectrum import decibels
from breathkit.importing.annotations.event import Event
from breathkit.io import Clip
from breathkit.segmenters.base import Method, events_of
from breathkit.settings import setting

_RATE, _BANDS, _COEFFICIENTS = 8000, 24, 12


@dataclass(frozen=True)
class Settings:
    window: float = setting(0.7, "Frame in seconds", low=0.02, high=10)
    hop: float = setting(0.02, "Seconds between frames", low=0.001, high=10)
    threshold: float = setting(0.14, "Share of the singular vector's range", low=0, high=1)
    zcr: float = setting(0.17, "Least zero crossings a sample, at 8 kHz", low=0, high=1)
    amplitude: float = setting(0.012, "Least median amplitude; full scale is 1", low=0)
    gates: str = setting(
        "frames",
        "Apply zcr and amplitude to each frame or, as the study does, to each whole candidate",
        choices=("frames", "candidates"),
        later=True,
    )


def singular_track(samples: Floats, *, window: int, hop: int) -> Floats:
    """Return the cepstrogram's first singular vector over time, from 0 (quietest) to 1."""
    power = mel_power(
        samples, sample_rate=_RATE, window=window, hop=hop, bands=_BANDS, fmin=0.0, fmax=_RATE / 2
    )
    cepstra = (decibels(power, span=None) @ dct_basis(_BANDS, _COEFFICIENTS)).astype(float)
    track = np.linalg.svd(cepstra, full_matrices=False).U[:, 0]
    if (track - track.mean()) @ cepstra[:, 0] < 0:  # a singular vector's sign is arbitrary
        track = -track
    return np.asarray((track - track.min()) / (np.ptp(track) or 1))


def _find(clip: Clip, settings: Settings) -> list[Event]:
    """Return the stretches that pass the singular-vector threshold and both gates."""
    samples = clip.samples(_RATE)
    samples = samples - samples.mean()
    window, hop = round(settings.window * _RATE), round(settings.hop * _RATE)
    track = singular_track(samples, window=window, hop=hop)
    first = np.arange(len(track)) * hop - window // 2

    def share(flags: Mask) -> Floats:
        before, after = np.append(0, flags.cumsum())[
            np.clip([first, first + window], 0, len(flags))
        ]
        return np.asarray((after - before) / window)

    crossings, above = np.diff(np.signbit(samples)), np.abs(samples) > settings.amplitude
    noisy, loud = share(crossings), share(above)  # over half means that the median is above it
    if settings.gates == "frames":
        found = runs((track > settings.threshold) & (noisy > settings.zcr) & (loud > 0.5))
    else:
        found = [
            (a, b)
            for a, b in runs(track > settings.threshold)
            if noisy[a:b].mean() > settings.zcr and loud[a:b].mean() > 0.5
        ]
    return events_of(found, clip, frame_rate=_RATE / hop)


INHALATION = Method(
    "inhalation", "Inhalations, and other loud breaths, through an inhaler.", Settings, _find
)

"""Remove mains hum from a sound, and keep wheezes.

Hum is recognised by its phase, which stays coherent for seconds. No wheeze is that stable.
"""

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.framing import frames, hann

_SHORTEST = 4  # seconds; in less, chance would pass for hum
_FINDING = 0.512  # seconds of the window in which tones are found
_LEAST_STEADY, _CHANCE = 0.6, 3.0  # of the phase; and for few windows, in standard errors
_FOLLOWING = 0.1  # seconds between two measurements of a tone's size and phase
_AMONG = 21  # measurements whose median counts, so that breaths, beats and beeps do not
_LOWEST, _MOST_TONES = 40, 48


def without_hum(samples: Floats, sample_rate: int) -> Floats:
    """Subtract each steady tone. A sound that has none comes back as it is."""
    if len(samples) < _SHORTEST * sample_rate:
        return samples
    pitches = steady_pitches(samples, sample_rate)
    return samples - _tones(samples, sample_rate, pitches) if len(pitches) else samples


def steady_pitches(samples: Floats, sample_rate: int) -> Floats:
    """Return the frequencies in Hz of the spectral peaks whose phase advances at a constant
    rate.
    """
    hop = round(_FINDING * sample_rate / 2)
    tapered = frames(samples, length=2 * hop, hop=hop) * hann(2 * hop)
    spectra = np.fft.rfft(tapered, norm="forward")  # only so does it stay in float32
    sizes = np.abs(spectra)
    sizes += 1e-20
    level = np.log(sizes, out=sizes).mean(axis=0)
    peaks = 1 + np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]))
    peaks = peaks[peaks >= _LOWEST * _FINDING]
    phases = spectra.take(peaks, axis=1) * np.exp(-sizes.take(peaks, axis=1))
    turns = (phases[1:] * phases[:-1].conj()).mean(axis=0)
    least = min(max(_LEAST_STEADY, _CHANCE / np.sqrt(len(phases))), 0.9)
    steady = np.flatnonzero(np.abs(turns) > least)
    steady = steady[np.argsort(-level[peaks[steady]])[:_MOST_TONES]]
    peaks, turns = peaks[steady], turns[steady]
    # In one hop, the middle of bin k turns by k half circles. The rest places the tone in its bin.
    return np.asarray((peaks + np.angle(turns * (-1.0) ** peaks) / np.pi) * sample_rate / (2 * hop))


def _tones(samples: Floats, sample_rate: int, pitches: Floats) -> Floats:
    from scipy.ndimage import median_filter, uniform_filter1d

    hop = round(_FOLLOWING * sample_rate)
    angles = 2 * np.pi * pitches / sample_rate
    waves = hann(2 * hop)[:, None] * np.exp(1j * np.arange(2 * hop)[:, None] * angles)
    # The windows that reach past either end take the size and phase of their neighbours.
    starts = hop * np.arange(-1, len(samples) // hop + 1)
    clock = np.exp(1j * starts[:, None] * angles)
    measured = frames(samples, length=2 * hop, hop=hop) @ waves.conj() * (2 / hop)
    measured *= clock[1 : len(measured) + 1].conj()
    real, imaginary = (
        uniform_filter1d(median_filter(part, (_AMONG, 1)), _AMONG // 3, axis=0)
        for part in (measured.real, measured.imag)
    )
    ends = ((1, len(starts) - len(measured) - 1), (0, 0))
    parts = ((np.pad(real + 1j * imaginary, ends, mode="edge") * clock) @ waves.T).real
    return np.asarray((parts[:-1, hop:] + parts[1:, :hop]).ravel()[: len(samples)], samples.dtype)

"""The group delay of a frame's minimum-phase part, split into filter and source."""

from functools import cache

import numpy as np

from breathkit.arrays import Floats


def log_magnitudes(windowed: Floats, fft: int) -> Floats:
    """Return ``ln |FFT|`` of each frame, up to a constant, and at most 100 dB under its peak."""
    magnitudes = np.abs(np.fft.rfft(windowed, fft, norm="forward"))
    floor = np.maximum(1e-5 * magnitudes.max(axis=1, keepdims=True), 1e-30)
    return np.asarray(np.log(np.maximum(magnitudes, floor) / floor))


@cache
def group_delay_map(fft: int, *, first: int, stop: int, points: int) -> Floats:
    """Return ``(fft // 2 + 1, points)``: log magnitudes times it are a group delay in samples.

    The minimum phase is the Hilbert transform of the log magnitude, so with the real cepstrum
    ``c`` its group delay is ``sum(2 n c[n] cos(n w))``. The sum runs over the quefrencies from
    ``first`` to under ``stop``: the low ones are the vocal tract, and the high ones the voice.
    ``w`` takes ``points`` even steps from 0 to half the sample rate.
    """
    quefrencies = np.arange(first, stop)
    cepstra = np.fft.irfft(np.eye(fft // 2 + 1), fft)[:, first:stop]
    waves = np.cos(np.outer(quefrencies, np.linspace(0, np.pi, points)))
    return np.asarray((2 * quefrencies * cepstra) @ waves, dtype=np.float32)

"""Envelopes of a few wide bands of a lung sound, with the time resolution to separate crackles."""

from functools import cache

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.framing import frames

RATE = 4000
BANDS = ((90, 260), (180, 460), (320, 780), (560, 1250), (950, 1900))  # Hz
HOP = 10  # samples: 2.5 ms
TAPS = 80
_PIECE = 4096  # rows that are multiplied at once, to stay in the processor's cache


def click_power(samples: Floats) -> Floats:
    """Return ``(steps, bands)``. Step ``k`` is centred on sample ``k * HOP + TAPS / 2``."""
    framed = frames(samples, length=TAPS + HOP // 2, hop=HOP)
    power = np.empty((len(framed), len(BANDS)), dtype=np.float32)
    summing = np.tile(np.eye(len(BANDS), dtype=np.float32), (4, 1))
    for first in range(0, len(framed), _PIECE):
        parts = np.ascontiguousarray(framed[first : first + _PIECE]) @ _filters()
        np.matmul(np.square(parts, out=parts), summing, out=power[first : first + _PIECE])
    return power


@cache
def _filters() -> Floats:
    """Return the real and imaginary parts of each band's filter, twice, half a hop apart.

    Each rises by 12 dB an octave. A lung sound falls as steeply, and would otherwise fill only the
    low edge of a band, which blurs it in time.
    """
    hertz, filters = np.fft.fftfreq(1024, 1 / RATE), []
    for low, high in BANDS:
        shape = np.sin(np.pi * np.clip((hertz - low) / (high - low), 0, 1))
        response = np.fft.ifft(shape * (hertz / np.sqrt(low * high)) ** 2)
        filters.append(np.roll(response, TAPS // 2)[:TAPS] * np.kaiser(TAPS + 1, 7)[:-1])
    bank = np.array(filters).T
    both = np.hstack([bank.real, bank.imag])
    early, late = np.pad(both, ((0, HOP // 2), (0, 0))), np.pad(both, ((HOP // 2, 0), (0, 0)))
    return np.hstack([early, late]).astype(np.float32)

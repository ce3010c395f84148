"""Mel filters and cepstra, in the conventions of librosa's defaults."""

from functools import cache

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.spectrum import Blocks, power_spectra

# Slaney's scale: linear up to 1,000 Hz, which is 15 mel, then 27 mel per factor of 6.4.
_KNEE_HERTZ, _KNEE_MEL, _LOG_STEP = 1000.0, 15.0, float(np.log(6.4)) / 27


def mel_edges(bands: int, *, fmin: float, fmax: float) -> Floats:
    """Return the ``bands + 2`` corner frequencies of the triangles, in Hz."""
    mels = np.linspace(_to_mel(fmin), _to_mel(fmax), bands + 2)
    high = _KNEE_HERTZ * np.exp(_LOG_STEP * (mels - _KNEE_MEL))
    return np.where(mels < _KNEE_MEL, mels * _KNEE_HERTZ / _KNEE_MEL, high)


@cache
def mel_filters(*, sample_rate: int, fft: int, bands: int, fmin: float, fmax: float) -> Floats:
    """Return triangles of equal area, float32 ``(fft // 2 + 1, bands)``."""
    edges = mel_edges(bands, fmin=fmin, fmax=fmax)
    hertz = np.fft.rfftfreq(fft, 1 / sample_rate)[:, None]
    low, peak, high = edges[:-2], edges[1:-1], edges[2:]
    triangles = np.minimum((hertz - low) / (peak - low), (high - hertz) / (high - peak))
    filters: Floats = (np.maximum(triangles, 0) * 2 / (high - low)).astype(np.float32)
    return filters


@cache
def fft_length(window: int, *, sample_rate: int, bands: int, fmin: float, fmax: float) -> int:
    """Return an FFT size at which even the narrowest mel filter covers a bin."""
    edges = mel_edges(bands, fmin=fmin, fmax=fmax)
    fft = window
    while sample_rate / fft >= edges[2] - edges[0]:
        fft *= 2
    return fft


def mel_power(
    signal: Floats, *, sample_rate: int, window: int, hop: int, bands: int, fmin: float, fmax: float
) -> Floats:
    """Return the mel spectrogram of centred frames, ``(frames, bands)``. Lengths are in samples."""
    fft = fft_length(window, sample_rate=sample_rate, bands=bands, fmin=fmin, fmax=fmax)
    filters, filled = _filled_filters(sample_rate, fft, bands, fmin, fmax)
    return power_spectra(signal, window=window, hop=hop, fft=fft, filters=filters, filled=filled)


@cache
def _filled_filters(
    rate: int, fft: int, bands: int, fmin: float, fmax: float
) -> tuple[Floats, Blocks]:
    """Split the filter bank into dense blocks of 16 filters, which skips most of its zeros."""
    filters = mel_filters(sample_rate=rate, fft=fft, bands=bands, fmin=fmin, fmax=fmax)
    groups = [slice(first, first + 16) for first in range(0, bands, 16)]
    covered = [np.flatnonzero(filters[:, bins].any(axis=1)) for bins in groups]
    return filters, tuple(
        (slice(b[0], b[-1] + 1), bins) for b, bins in zip(covered, groups, strict=True)
    )


@cache
def dct_basis(bands: int, coefficients: int) -> Floats:
    """Return the orthonormal DCT-II as ``(bands, coefficients)``: log-mel times it is MFCC."""
    angles = np.pi * np.outer(np.arange(bands) + 0.5, np.arange(coefficients)) / bands
    basis = np.cos(angles) * np.sqrt(2 / bands)
    basis[:, 0] /= np.sqrt(2)
    return np.asarray(basis, dtype=np.float32)


def _to_mel(hertz: float) -> float:
    if hertz < _KNEE_HERTZ:
        return hertz * _KNEE_MEL / _KNEE_HERTZ
    return _KNEE_MEL + float(np.log(hertz / _KNEE_HERTZ)) / _LOG_STEP

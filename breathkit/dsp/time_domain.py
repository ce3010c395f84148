"""Measures of a frame's waveform. Each takes ``(frames, samples)``."""

from functools import cache

import numpy as np

from breathkit.arrays import Floats

TDDF_FRAME, TDDF_VALUES = 160, 10
_TINY = 1e-20


@cache
def tddf_matrix() -> Floats:
    """Return the ``(160, 10)`` map from a frame to its time-domain difference features.

    It is a Hamming window, the even samples, and 70 times ``(x[n + 1] - x[n]) / 2``.
    """
    even = np.diag(np.hamming(TDDF_FRAME))[:, ::2]
    order = even.shape[1] - TDDF_VALUES
    return np.asarray(np.diff(even, order) / 2.0**order, dtype=np.float32)


def rms(centred: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(centred, centred) / centred.shape[1]))


def zero_crossing_rate(centred: Floats) -> Floats:
    """Return the share of neighbouring samples that differ in sign."""
    negative = centred < 0
    return np.asarray((negative[:, 1:] != negative[:, :-1]).mean(axis=1))


def shape_moments(centred: Floats) -> tuple[Floats, Floats]:
    """Return the skewness and the excess kurtosis. Both are 0 for silence."""
    deviation = rms(centred)
    scores = centred / np.maximum(deviation, _TINY)[:, None]
    squares, count = scores * scores, centred.shape[1]
    kurtosis = np.vecdot(squares, squares) / count - 3 * (deviation > _TINY)
    return np.vecdot(squares, scores) / count, kurtosis


def autocorrelation(centred: Floats, *, shortest: int, longest: int) -> Floats:
    """Return ``(frames, 3)``: the value at lag 1, the best at the given lags, and that lag.

    The first two are relative to lag 0, and the lag is a share of the frame.
    """
    length = centred.shape[1]
    scaled = centred / np.maximum(rms(centred), _TINY)[:, None]
    spectrum = np.fft.rfft(scaled, 2 * length, norm="forward")
    lags = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)
    lags = lags[:, : longest + 1] / np.maximum(lags[:, :1], _TINY)
    pitch = lags[:, shortest:]
    return np.column_stack([lags[:, 1], pitch.max(axis=1), (shortest + pitch.argmax(1)) / length])


def histograms(values: Floats, bins: int) -> Floats:
    """Return the share of each row's values in equal bins from its least to its greatest."""
    low = values.min(axis=1, keepdims=True)
    places = (values - low) / np.maximum(values.max(axis=1, keepdims=True) - low, _TINY)
    index = np.nan_to_num(places * bins).astype(np.intp).clip(0, bins - 1)
    index += bins * np.arange(len(values))[:, None]
    counts = np.bincount(index.ravel(), minlength=bins * len(values))
    return np.asarray(counts.reshape(-1, bins) / values.shape[1])

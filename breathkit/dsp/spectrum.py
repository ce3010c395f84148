"""Short-time power spectra."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.framing import blocks, frames, hann

_TEN_OVER_LN10 = 10 / float(np.log(10))


def power_spectra(
    signal: Floats,
    *,
    window: int,
    hop: int,
    fft: int | None = None,
    center: bool = True,
    filters: Floats | None = None,
) -> Floats:
    """Return ``|STFT|²`` with a Hann window, float32 ``(frames, fft // 2 + 1)``.

    Lengths are in samples. With ``filters`` of shape ``(bins, bands)``, return the power in each
    band instead, without holding the whole spectrogram.
    """
    fft = fft or window
    # numpy stays in float32, which is 5 times as fast, only if it also scales by 1/n: undo that.
    taper = hann(window) * np.float32(fft)
    parts = []
    for block in blocks(frames(signal, length=window, hop=hop, center=center)):
        squares = np.fft.rfft(block * taper, fft, norm="forward").view(np.float32)
        np.square(squares, out=squares)
        power = squares[:, ::2] + squares[:, 1::2]
        parts.append(power if filters is None else power @ filters)
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def band_filters(edges: list[tuple[float, float]], *, sample_rate: int, fft: int) -> Floats:
    """Return ``(bins, bands)`` that sums the bins from each low edge up to its high edge, in Hz."""
    hertz = np.fft.rfftfreq(fft, 1 / sample_rate)
    return np.stack([(hertz >= low) & (hertz < high) for low, high in edges], 1).astype(np.float32)


def decibels(power: Floats, *, floor: float = 1e-10, span: float | None = 80) -> Floats:
    """Return ``10 log10(power)``, no lower than ``span`` dB under its peak, as librosa does."""
    levels: Floats = np.maximum(power, floor)
    np.log(levels, out=levels)
    levels *= _TEN_OVER_LN10
    if span is not None:
        np.maximum(levels, levels.max() - span, out=levels)
    return levels

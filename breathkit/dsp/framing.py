"""Cut a signal into overlapping frames."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from breathkit.arrays import Floats

_BLOCK_SAMPLES = 1 << 17  # keeps a block's spectra in the processor's cache


def frames(signal: Floats, *, length: int, hop: int, center: bool = False) -> Floats:
    """Return a read-only view of shape ``(frames, length)``, with at least one frame.

    With ``center``, frame ``i`` is centred on sample ``i * hop``, and the ends are padded with
    zeros. Otherwise it starts there, and only a signal shorter than a frame is padded.
    """
    before = length // 2 if center else 0
    total = max(len(signal) + 2 * before, length)
    if total > len(signal):
        zeros = np.zeros(total - len(signal), dtype=signal.dtype)
        signal = np.concatenate([zeros[:before], signal, zeros[before:]])
    (stride,) = signal.strides
    shape = (1 + (total - length) // hop, length)
    return as_strided(signal, shape, (hop * stride, stride), writeable=False)


def block_size(length: int) -> int:
    return max(1, _BLOCK_SAMPLES // length)


def blocks(framed: Floats) -> Iterator[Floats]:
    """Yield frames a block at a time, so that no copy of all of them is ever made."""
    size = block_size(framed.shape[1])
    for first in range(0, len(framed), size):
        yield framed[first : first + size]


@cache
def hann(length: int) -> Floats:
    """Return the periodic Hann window, as used for spectra."""
    return np.hanning(length + 1)[:-1].astype(np.float32)


def resize(values: Floats, length: int) -> Floats:
    """Stretch or squeeze the first axis of a matrix. Each new row is the mean of what it covers."""
    if len(values) == length:
        return values
    if len(values) == 1:
        return np.broadcast_to(values, (length, values.shape[1]))
    edges = np.linspace(0, len(values), length + 1)
    whole = np.minimum(edges.astype(int), len(values) - 1)
    before = np.cumsum(values, axis=0, dtype=np.float64) - values
    area = before[whole] + (edges - whole)[:, None] * values[whole]
    resized: Floats = (np.diff(area, axis=0) * (length / len(values))).astype(values.dtype)
    return resized

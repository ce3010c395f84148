"""Find digital silence: padding, dropouts and a muted input, none of which is sound."""

import numpy as np

from breathkit.arrays import Floats, Ints, Mask

_SHORTEST = 0.05  # seconds; no microphone stands still for so long
_DITHER = 1.5 / 32768  # what rounding to 16 bits, or a lossy codec, leaves of zeros
_BELOW_PEAK = 1e-3  # a recording that is faint all through is no silence


def dead_spans(samples: Floats, sample_rate: int) -> Ints:
    """Return ``(spans, 2)``: the first sample of each stretch with no signal, and its stop."""
    size, shortest = np.abs(samples), _SHORTEST * sample_rate
    dead = np.zeros(len(samples), dtype=bool)
    for first, stop in _runs(samples[1:] == samples[:-1], shortest - 1):
        dead[first : stop + 1] = True
    # Apart from those, lest zeros take a faint sample of the sound beside them along.
    faint = ~dead & (size <= min(_DITHER, _BELOW_PEAK * float(size.max(initial=0))))
    for first, stop in _runs(faint, shortest):
        dead[first:stop] = True
    return _runs(dead, 0) if dead.any() else np.empty((0, 2), dtype=int)


def without(samples: Floats, spans: Ints) -> Floats:
    """Join what lies between the spans."""
    return np.concatenate(np.split(samples, spans.ravel())[::2]) if len(spans) else samples


def _runs(marked: Mask, shortest: float) -> Ints:
    spans = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return np.asarray(spans[spans[:, 1] - spans[:, 0] >= shortest])

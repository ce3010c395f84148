"""Run a network over frames of any length, a chunk at a time.

A convolutional network gets chunks with context on each side, whose outputs for that context are
dropped. A recurrent one gets overlapping windows, which are cross-faded. ``dsp/windows.py`` cuts a
stream of samples likewise. Stored models rely on these layouts.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats

Network = Callable[[Floats], Floats]  # from (batch, frames, features) to (batch, steps, outputs)
STRIDE = 4  # frames in an output step of a convolutional network
DETECTOR_CHUNK, DETECTOR_CONTEXT = 1024, 192  # frames
_OVERLAP, _BATCH = 5, 32


class Chunk(NamedTuple):
    """The network is given the frames ``low`` to ``high``; outputs are kept for ``first`` to
    ``stop``.
    """

    low: int
    first: int
    stop: int
    high: int

    @property
    def steps(self) -> slice:
        """The slice of the whole recording's network outputs that this chunk provides."""
        return slice(self.first // STRIDE, -(-self.stop // STRIDE))

    def own(self, outputs: Floats) -> Floats:
        """Drop the outputs for its context."""
        shift = self.low // STRIDE
        return outputs[self.steps.start - shift : self.steps.stop - shift]


def fixed_chunks(frames: int) -> Iterator[Chunk]:
    """Cut so that a detector always gets inputs of one length, the last chunk included."""
    first, last = 0, -(-max(frames - DETECTOR_CHUNK, 0) // STRIDE) * STRIDE
    while first < frames:
        low = min(max(first - DETECTOR_CONTEXT, 0), last)
        stop = frames if low == last else low + DETECTOR_CHUNK - DETECTOR_CONTEXT
        yield Chunk(low, first, stop, low + DETECTOR_CHUNK)
        first = stop


def run_chunks(run: Network, frames: Floats, chunks: Iterable[Chunk]) -> Floats:
    """Return ``(steps, outputs)``."""
    return np.concatenate(
        [chunk.own(run(frames[None, chunk.low : chunk.high])[0]) for chunk in chunks]
    )


def run_as_detector(run: Network, frames: Floats) -> Floats:
    return run_chunks(run, frames, fixed_chunks(len(frames)))


def run_cross_faded(run: Network, frames: Floats, window: int) -> Floats:
    """Run a network on overlapping windows, and fade each into the next, so that no seam shows.

    ``run`` takes ``(windows, frames, features)``. The result is ``(frames, outputs)``.
    """
    window = min(window, len(frames))
    last = len(frames) - window
    starts = [*range(0, last, max(1, window // _OVERLAP)), last]
    # An LSTM has the most context late in a window, so the fade peaks there.
    fade = np.sin(np.pi * ((np.arange(window)[:, None] + 0.5) / window) ** 2) ** 2
    weights, total = np.zeros((2, len(frames), 1))
    for first in range(0, len(starts), _BATCH):
        batch = starts[first : first + _BATCH]
        outputs = run(np.stack([frames[start : start + window] for start in batch]))
        total = total if first else np.zeros((len(frames), outputs.shape[2]))
        for start, output in zip(batch, outputs, strict=True):
            total[start : start + window] += fade * output
            weights[start : start + window] += fade
    return np.asarray(total / weights, dtype=np.float32)

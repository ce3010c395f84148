"""Run an encoder: from the frames of a recording of any length to a value for each."""

from collections.abc import Callable

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.pauses import volume_from_pauses
from breathkit.errors import BreathkitError
from breathkit.io import TRACE, Model
from breathkit.models.runtime import run_graph
from breathkit.models.views import levelled

RULE = "pauses"  # the view of the one encoder that has no graph
_OVERLAP, _BATCH = 5, 32


def run_encoder(model: Model, frames: Floats) -> Floats:
    """Return a trace, ``(frames,)``, or a representation, ``(frames, 25)``."""
    head = model.heads[0]
    if model.view == RULE:
        level = frames[:, model.feature_names.index(head.chosen["level"])]
        return volume_from_pauses(level, step=head.chosen["step"])
    window = head.chosen.get("frames")
    if model.view not in ("levelled", "frames") or not isinstance(window, int) or window < 1:
        raise BreathkitError("the encoder is damaged, or needs a newer breathkit")
    viewed = levelled(frames) if model.view == "levelled" else frames
    outputs = run_windows(model.graph, viewed, window=window)
    return outputs[:, 0] if head.task == TRACE else outputs


def run_windows(graph: bytes, frames: Floats, *, window: int) -> Floats:
    return in_windows(lambda batch: run_graph(graph, [batch])[0], frames, window)


def in_windows(run: Callable[[Floats], Floats], frames: Floats, window: int) -> Floats:
    """Run a network on overlapping windows, and fade each into the next, so that no seam shows.

    ``run`` takes ``(windows, frames, features)``. The result is ``(frames, outputs)``.
    """
    window = min(window, len(frames))
    last = len(frames) - window
    starts = [*range(0, last, max(1, window // _OVERLAP)), last]
    # An LSTM knows most late in a window, so the fade peaks there.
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

"""Run an encoder: from the frames of a recording of any length to a value for each."""

from breathkit.arrays import Floats
from breathkit.bundled.chunking import run_cross_faded
from breathkit.bundled.runtime import run_graph
from breathkit.bundled.speech_pauses import RULE
from breathkit.dsp.pauses import volume_from_pauses
from breathkit.errors import BreathkitError
from breathkit.io import Model
from breathkit.models.views import levelled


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
    return outputs[:, 0] if outputs.shape[1] == 1 else outputs


def run_windows(graph: bytes, frames: Floats, *, window: int) -> Floats:
    return run_cross_faded(lambda batch: run_graph(graph, [batch])[0], frames, window)

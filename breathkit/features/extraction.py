"""Extract the requested feature kinds from a clip, and concatenate them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.framing import resize
from breathkit.errors import UnusableRecordingError
from breathkit.features import KINDS
from breathkit.features.pieces import framed_in_pieces, joined_pieces
from breathkit.features.plan import Plan, replan
from breathkit.features.pretrained.devices import Encoding
from breathkit.importing.belts import belt_trace
from breathkit.importing.traces import Trace
from breathkit.io import Clip, Model
from breathkit.table import Step
from breathkit.table.targets import EMBEDDING


def describe(plan: Plan, clip: Clip) -> Floats:
    """Extract a clip's features: float32 ``(features,)``, or ``(frames, features)`` for a
    sequence.
    """
    inputs: dict[str, Any] = {"": clip}
    for task in {KINDS[name].encoder for name in plan.kinds} - {""}:
        if task == EMBEDDING:
            inputs[task] = Encoding(clip, plan.encoders[task], plan.device)
        elif task in plan.encoders:
            inputs[task] = encode(plan.encoders[task], clip)
        else:
            inputs[task] = belt_trace(clip)
    with np.errstate(over="ignore", invalid="ignore"):
        parts = [
            _extract(name, one, inputs[KINDS[name].encoder]) for name, one in plan.kinds.items()
        ]
        if length := next((len(part) for part in parts if part.ndim == 2), 0):
            parts = [resize(np.atleast_2d(part), length) for part in parts]
        values = (np.hstack(parts) if len(parts) > 1 else parts[0]).astype(np.float32, copy=False)
    pairs = zip(plan.kinds, parts, strict=True)
    filled = (
        [part for name, part in pairs if not KINDS[name].has_blanks]
        if plan.has_blanks
        else [values]
    )
    if not all(np.isfinite(part).all() for part in filled):
        raise UnusableRecordingError("its sample values are too large to analyse")
    return values


def _extract(name: str, settings: Any, source: Any) -> Floats:
    kind = KINDS[name]

    def extract(part: Any) -> Floats:
        return kind.extract(part, settings)

    if kind.encoder or kind.streams:
        return extract(source)
    if kind.clock:
        return framed_in_pieces(extract, source, kind.clock(settings)[1])
    return joined_pieces(extract, source)


def encode(encoder: Model, clip: Clip) -> Trace:
    """Return an encoder's output for each frame of a clip."""
    from breathkit.models.encoding import run_encoder  # spares the other kinds the list of models

    frames = describe(replan(encoder.kinds, encoder.encoders), clip)
    times = frame_times(encoder.kinds, len(frames), (clip.start, clip.end))
    return Trace(times, run_encoder(encoder, frames))


def frame_times(kinds: Sequence[Step], count: int, span: Sequence[float] | Floats) -> Floats:
    """Return the centre time of each frame. With no known hop, the frames fill ``span`` evenly."""
    step = (span[1] - span[0]) / count
    first = step / 2
    leader = next((kind for kind in kinds if KINDS[kind.name].is_sequence(kind.settings)), None)
    if leader and (clock := KINDS[leader.name].clock):
        first, step = clock(replan([leader]).kinds[leader.name])
    return np.asarray(span[0] + first + step * np.arange(count))

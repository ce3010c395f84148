"""From a detector's outputs to events.

For every fourth frame a detector gives the start and end of the event around it, as distances in
frames, then a score per class. Each step thus proposes a whole event, which keeps two breaths
apart where they touch. Stored models rely on this layout.
"""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.bundled.chunking import STRIDE
from breathkit.dsp.matching import overlaps

_AGREEING = 0.6  # IoU above which proposals are averaged
_CLASHING = 0.3  # share of a proposal that better events may already cover


@dataclass(frozen=True)
class Detections:
    """Events in order of time: ``spans`` is ``(events, 2)`` in frames."""

    spans: Floats
    scores: Floats
    labels: Ints


def decode(outputs: Floats, *, frames: int, threshold: float) -> Detections:
    """Decode events by non-maximum suppression, refining each by the proposals that overlap it."""
    centres = STRIDE * np.arange(len(outputs)) + 0.5
    proposals = np.clip(centres[:, None] + outputs[:, :2] * [-1, 1], 0, frames)
    scores = outputs[:, 2:].max(axis=1)
    taken = np.zeros(frames + 1, dtype=bool)
    found = []
    for step in np.argsort(-scores, kind="stable")[: int((scores >= threshold).sum())]:
        start, end = proposals[step].tolist()
        span_taken = taken[int(start) : int(end) + 1]
        if end - start < 1 or np.count_nonzero(span_taken) / len(span_taken) > _CLASHING:
            continue
        near = slice(int(start) // STRIDE, int(end) // STRIDE + 1)
        votes = scores[near] ** 2 * (overlaps(proposals[step], proposals[near]) > _AGREEING)
        start, end = np.average(proposals[near], axis=0, weights=votes + 1e-30)
        taken[int(start) : int(end) + 1] = True
        found.append((start, end, scores[step], (votes @ outputs[near, 2:]).argmax()))
    table = np.array(sorted(found)).reshape(-1, 4)
    spans = table[:, :2]
    meeting = (spans[:-1, 1] + spans[1:, 0]) / 2
    clash = spans[:-1, 1] > spans[1:, 0]
    spans[:-1, 1][clash] = spans[1:, 0][clash] = meeting[clash]
    kept = spans[:, 1] > spans[:, 0]
    return Detections(spans[kept], table[kept, 2], table[kept, 3].astype(int))

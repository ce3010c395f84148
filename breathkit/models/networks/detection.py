"""Targets, loss and threshold for training a detector.

Events are ``(events, 3)``: start and end in frames, and the class.
"""

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Array, Floats
from breathkit.bundled.chunking import STRIDE
from breathkit.dsp.matching import match
from breathkit.models.base import Problem
from breathkit.models.proposals import decode

_THRESHOLDS = np.arange(0.2, 0.66, 0.025).round(3)
_USUAL_THRESHOLD = 0.4


def step_targets(events: Floats, steps: int, classes: int) -> Floats:
    """Return, for each step inside an event, the distances to its ends and its class."""
    targets = np.zeros((steps, 2 + classes), dtype=np.float32)
    centres = STRIDE * np.arange(steps) + 0.5
    for start, end, label in sorted(events.tolist(), key=lambda event: event[0] - event[1]):
        inside = np.abs(centres - (start + end) / 2) <= max(end - start, STRIDE) / 2
        targets[inside] = 0
        targets[inside, :2] = np.maximum((centres[inside, None] - [start, end]) * [1, -1], 0.25)
        targets[inside, 2 + int(label) * (classes > 1)] = 1
    return targets


def event_loss(outputs: Tensor, targets: Tensor, leniency: float = 0) -> Tensor:
    """Return the loss on each step's distances to its event's ends, and on its score.

    The score's target is the proposal's IoU, moved towards 1 by ``leniency``. At 1 the target is
    fixed, so losses of different epochs can be compared.
    """
    guess, truth, inside = outputs[..., :2], targets[..., :2], targets[..., 2:].sum(-1)
    iou = torch.minimum(guess, truth).sum(-1) / (torch.maximum(guess, truth).sum(-1) + 1e-6)
    quality = targets[..., 2:] * (leniency + (1 - leniency) * iou.detach()[..., None])
    scores = nn.functional.binary_cross_entropy_with_logits(
        outputs[..., 2:], quality, reduction="none"
    )
    return (scores.sum(-1) + 2 * inside * (1 - iou)).mean()


def cropped(
    row: Floats, events: Floats, frames: int, speed: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return a random crop of ``frames`` frames. A shorter row is looped."""
    first = random.uniform(0, max(len(row) - frames * speed, 0))
    places = (first + speed * (np.arange(frames) + 0.5)).astype(int)
    moved = np.concatenate(
        [events + np.array([n, n, 0]) * len(row) for n in range(1 + places[-1] // len(row))]
    )
    moved[:, :2] = np.clip((moved[:, :2] - first) / speed, 0, frames)
    return row[places % len(row)], moved[moved[:, 1] > moved[:, 0]]


def best_threshold(outputs: Array, problem: Problem) -> float:
    """Return the threshold with the best F1 at IoU 0.5, smoothed over its neighbours."""
    marked = sum(map(len, problem.y))
    if not marked:
        return _USUAL_THRESHOLD
    scores = []
    for threshold in _THRESHOLDS:
        found = [
            decode(output, frames=len(row), threshold=threshold).spans
            for output, row in zip(outputs, problem.X, strict=True)
        ]
        hits = sum(len(match(y[:, :2], f, iou=0.5)) for y, f in zip(problem.y, found, strict=True))
        scores.append(2 * hits / (marked + sum(map(len, found))))
    smooth = np.convolve(np.pad(scores, 2, mode="edge"), np.ones(5), mode="valid")
    return float(_THRESHOLDS[np.argmax(smooth - 0.01 * np.abs(_THRESHOLDS - _USUAL_THRESHOLD))])

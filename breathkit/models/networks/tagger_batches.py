"""Draw batches for ``lung-tagger``, and score its outputs against what is known of them."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Floats
from breathkit.models.base import Problem
from breathkit.models.networks.augmentation import augment
from breathkit.models.networks.detection import step_targets
from breathkit.models.proposals import STRIDE
from breathkit.models.tagging.marks import EITHER, Marks

LONG, _SHORT = 400, 100  # frames; short crops teach it to judge a breath without its recording
_SHORT_SHARE = 0.15
_TOP = 8  # the steps whose mean stands for a crop
_FRAME_WEIGHT, _CROP_WEIGHT = 4.0, 1.0


class Batch(NamedTuple):
    """``frames`` and three kinds of target, in which NaN is unknown."""

    frames: Floats
    breaths: Floats  # (rows, steps, 3): the distances to a breath's ends, and 1 inside it
    steps: Floats  # (rows, steps, 3): the findings
    crops: Floats  # (rows, 3): the findings anywhere in the crop


def chances_of(problem: Problem) -> Floats:
    """Draw a source by the root of its length, and its normal and abnormal rows equally often."""
    lengths = np.array([len(row) for row in problem.X], dtype=float)
    sources = np.zeros(len(problem), dtype=int) if problem.sources is None else problem.sources
    chances = np.sqrt(lengths)
    sides = 2 * sources + np.array([marks.stratum for marks in problem.y]) * problem.balance
    chances /= np.bincount(sides, chances)[sides]
    chances *= np.sqrt(np.bincount(sources, lengths))[sources] / (1 + problem.balance)
    return np.asarray(chances / chances.sum())


def draw(
    problem: Problem, chances: Floats, size: int, strength: float, random: np.random.Generator
) -> Batch:
    """Return random crops, played faster or slower, and degraded."""
    frames = _SHORT if random.random() < _SHORT_SHARE else LONG
    crops = [
        _crop(problem.X[row], problem.y[row], frames, strength, random)
        for row in random.choice(len(problem), size * LONG // frames, p=chances)
    ]
    batch = Batch(*(np.stack(part, dtype=np.float32) for part in zip(*crops, strict=True)))
    return batch._replace(frames=augment(batch.frames, random, strength)) if strength else batch


def _crop(
    row: Floats, marks: Marks, frames: int, strength: float, random: np.random.Generator
) -> Batch:
    """A row that is too short is played again."""
    speed = np.exp(strength * random.triangular(-0.5, 0, 0.4))
    first = random.uniform(0, max(len(row) - frames * speed, 0))
    places = (first + speed * (np.arange(frames) + 0.5)).astype(int)
    own = marks.moved(first, speed, min(frames, int(len(row) / speed) + 1))
    count = frames // STRIDE
    again = ((places[::STRIDE] % len(row) - first) / speed / STRIDE).astype(int).clip(0, count - 1)
    again = np.where(places[::STRIDE] < len(row), np.arange(count), again)
    steps, breaths = own.by_step(count)[again], np.full((count, 3), np.nan)
    if own.breaths is not None:
        breaths = step_targets(np.pad(own.breaths, ((0, 0), (0, 1))), count, 1)[again]
    # A finding with no time is taken to be in any crop that holds a breath or two.
    untimed = (marks.said == 1) & ~(marks.findings == 1).any(axis=0)
    crop = np.where((steps == 0).all(axis=0), 0, np.nan)
    crop[(steps == 1).any(axis=0) | (untimed & (frames == LONG or places[-1] >= len(row)))] = 1
    return Batch(row[places % len(row)], breaths, steps, crop)


def loss_of(outputs: Tensor, batch: Batch) -> Tensor:
    breaths, steps, crops = (torch.as_tensor(part).to(outputs) for part in batch[1:])
    marked, breaths = breaths[..., 2].isfinite(), breaths.nan_to_num()
    guess, truth, inside = outputs[..., :2], breaths[..., :2], breaths[..., 2]
    iou = torch.minimum(guess, truth).sum(-1) / (torch.maximum(guess, truth).sum(-1) + 1e-6)
    scored = _cross_entropy(outputs[..., 2], inside * iou.detach())
    findings = outputs[..., 3:]
    pooled = findings.topk(_TOP, dim=1).values.mean(dim=1)
    return (
        (marked * (scored + 2 * inside * (1 - iou))).mean()
        + _FRAME_WEIGHT * _finding_loss(findings, steps)
        + _CROP_WEIGHT * _finding_loss(pooled, crops)
    )


def _finding_loss(logits: Tensor, known: Tensor) -> Tensor:
    """Where a label says only "abnormal", the likelier finding answers for it."""
    vague = (known[..., EITHER] == 1) & ~(known[..., :EITHER] == 1).any(dim=-1)
    named = (
        _cross_entropy(logits, known[..., :EITHER].nan_to_num()) * known[..., :EITHER].isfinite()
    )
    return (named.sum(dim=-1) + vague * nn.functional.softplus(-logits.amax(dim=-1))).mean() / 2


def _cross_entropy(logits: Tensor, targets: Tensor) -> Tensor:
    return nn.functional.binary_cross_entropy_with_logits(logits, targets, reduction="none")

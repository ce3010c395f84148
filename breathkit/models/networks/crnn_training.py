"""Train ``crnn``. A row's ``y`` is ``(events, 3)``: start and end in frames, and the class."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Array, Floats
from breathkit.bundled.chunking import STRIDE, run_as_detector
from breathkit.errors import BreathkitError
from breathkit.models.base import Fitted, Problem
from breathkit.models.graph import Graph
from breathkit.models.networks.crnn import Crnn, Scored
from breathkit.models.networks.detection import best_threshold, cropped, event_loss, step_targets
from breathkit.models.networks.exporting import to_onnx
from breathkit.models.networks.loop import seeded, train_epochs, validation_rows
from breathkit.models.networks.settings import CrnnSettings
from breathkit.models.views import as_objects

_CROP = 448  # frames
_FEWEST_STEPS = 16  # in an epoch, so that a small corpus still gets enough of them
_POWER, _RAREST = 0.8, 10


def fit(name: str, problem: Problem, settings: CrnnSettings) -> Fitted:
    """Train the CRNN detector. The result's ``predict`` gives ``(steps, 2 + classes)`` for each
    row.
    """
    problem = replace(problem, classes=problem.classes or 1)
    held = validation_rows(replace(problem, classes=0), settings.validation)
    train, check = problem.take(~held), problem.take(held)
    events = np.concatenate(list(train.y))
    if not len(events):
        raise BreathkitError("a training fold holds no event: annotate events in more recordings")
    scale = np.mean([row.std(axis=0) for row in train.X], axis=0)
    # A band that is still in these recordings may be lively on another device: do not magnify it.
    scale = np.maximum(scale, scale.mean() or 1).astype(np.float32)
    typical = float(np.median(events[:, 1] - events[:, 0]))
    random = np.random.default_rng(problem.seed)
    with seeded(problem.seed, settings) as device:
        network = Crnn(torch.tensor(scale), problem.classes, typical).to(device)
        scored = Scored(network)

        def steps() -> Iterator[Tensor]:
            for rows, targets in _batches(train, scale, settings, random):
                outputs = network(torch.as_tensor(rows, device=device))
                yield event_loss(outputs, torch.as_tensor(targets).to(outputs))

        def validate() -> float:
            total = 0.0
            for row, marked in zip(check.X, check.y, strict=True):
                outputs = run_as_detector(lambda block: _run(network, block), row)
                targets = step_targets(marked, len(outputs), problem.classes)
                total += len(row) * float(
                    event_loss(torch.tensor(outputs), torch.tensor(targets), leniency=1)
                )
            return total

        epoch = train_epochs(network, steps, validate if held.any() else None, settings)
    scored.cpu().eval()

    @torch.no_grad()
    def predict(rows: Array) -> Array:
        with seeded(problem.seed, settings):
            return as_objects(
                [run_as_detector(lambda block: _run(scored, block), row) for row in rows]
            )

    def export(graph: Graph, value: str) -> str:
        return graph.embed(to_onnx(scored, problem.X[0][None, :_CROP], {1: "frames"}), value)

    threshold = settings.threshold or best_threshold(predict(check.X), check)
    parameters = sum(parameter.numel() for parameter in network.parameters())
    return Fitted(
        predict, export, {"threshold": threshold, "epoch": epoch, "parameters": parameters}
    )


def _run(network: nn.Module, block: Floats) -> Floats:
    device = next(network.parameters()).device
    return np.asarray(network(torch.tensor(block, device=device)).cpu().numpy())


def _batches(
    problem: Problem, scale: Floats, settings: CrnnSettings, random: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Yield random crops, played faster or slower, and degraded."""
    lengths = np.array([len(row) for row in problem.X])
    frames = min(_CROP, -(-int(lengths.max()) // STRIDE) * STRIDE)
    strength = settings.augment
    chances = lengths * (_rarity(problem.y) if settings.balance else 1)
    for _ in range(max(_FEWEST_STEPS, lengths.sum() // (frames * settings.batch))):
        rows, targets = [], []
        for row in random.choice(len(problem), settings.batch, p=chances / chances.sum()):
            speed = np.exp(strength * random.triangular(-0.8, 0, 0.5))
            crop, events = cropped(problem.X[row], problem.y[row], frames, speed, random)
            rows.append(_degraded(crop, scale, random, strength) if strength else crop)
            targets.append(step_targets(events, frames // STRIDE, problem.classes))
        yield np.stack(rows, dtype=np.float32), np.stack(targets)


def _rarity(rows: Array) -> Floats:
    """Weight each row by the rarity of its events' labels, to oversample rare ones."""
    counts = np.bincount(np.concatenate(list(rows))[:, 2].astype(int))
    weights = np.minimum((counts.max() / np.maximum(counts, 1)) ** _POWER, _RAREST)
    return np.array([weights[row[:, 2].astype(int)].mean() if len(row) else 1 for row in rows])


def _degraded(crop: Floats, scale: Floats, random: np.random.Generator, strength: float) -> Floats:
    """Raise the noise floor, add clicks and noise, and mask some features."""
    frames, width = crop.shape
    noise = random.standard_normal(crop.shape, dtype=np.float32) * scale
    if random.random() < 0.5 * strength:
        heights = np.interp(np.arange(width), np.linspace(0, width, 4), random.uniform(-1, 1, 4))
        crop = np.maximum(crop, crop.mean(axis=0) + heights * crop.std(axis=0) + 0.5 * noise)
    if random.random() < 0.4 * strength:
        clicks = random.exponential(1.5, frames) * (random.random(frames) < random.uniform(0, 0.12))
        colour = np.linspace(random.uniform(0.5, 1.5), random.uniform(0.5, 1.5), width)
        level = crop.mean(axis=0) + np.outer(clicks, scale * colour)
        crop = np.where(np.c_[clicks] > 0, np.maximum(crop, level), crop)
    crop = (
        crop * np.exp(strength * random.normal(0, 0.25)) + strength * random.uniform(0, 0.4) * noise
    )
    low = random.integers(width)
    crop[:, low : low + int(strength * random.uniform(0, 0.25) * width)] = 0
    return np.asarray(crop)

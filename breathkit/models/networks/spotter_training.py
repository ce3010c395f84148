"""Train ``spotter``. It goes back most often to the recordings in which it raised false alarms."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from breathkit.arrays import Array, Floats
from breathkit.errors import BreathkitError, UsageError
from breathkit.models.base import Fitted, Problem
from breathkit.models.graph import Graph
from breathkit.models.networks.crnn import Scored
from breathkit.models.networks.descent import descend, has_fast_bfloat16
from breathkit.models.networks.detection import best_threshold, cropped, event_loss, step_targets
from breathkit.models.networks.loop import seeded, to_onnx, validation_rows
from breathkit.models.networks.settings import SpotterSettings
from breathkit.models.networks.spotter import Spotter
from breathkit.models.proposals import STRIDE, in_blocks
from breathkit.models.views import as_objects

_CROP = 400  # frames
_FEWEST_STEPS = 16  # in an epoch, so that a small corpus still gets enough of them
_MINING = 8  # how many times more often a recording with a sure false alarm is drawn
_CLEAR = 2  # steps from an event at which a score counts as a false alarm


def fit(name: str, problem: Problem, settings: SpotterSettings) -> Fitted:
    """Return a model whose ``predict`` gives each row's ``(steps, 2 + classes)``."""
    if not all(title.startswith("mel") for title in problem.names):
        raise UsageError(f"{name} takes features of --kind logmel alone")
    problem = replace(problem, classes=problem.classes or 1)
    held = validation_rows(replace(problem, classes=0), 0 if settings.threshold else 0.1)
    train, check = problem.take(~held), problem.take(held)
    events = np.concatenate(list(train.y))
    if not len(events):
        raise BreathkitError("a training fold holds no event: mark events in more recordings")
    with seeded(problem.seed, settings) as device:
        typical = float(np.median(events[:, 1] - events[:, 0]))
        network = Spotter(len(problem.names), problem.classes, typical).to(device)
        _train(network, train, settings, device)
    scored = Scored(network).cpu().eval()

    @torch.no_grad()
    def predict(rows: Array) -> Array:
        def run(block: Floats) -> Floats:
            return np.asarray(scored(torch.tensor(block)).numpy())

        with seeded(problem.seed, settings):
            return as_objects([in_blocks(run, row) for row in rows])

    def export(graph: Graph, value: str) -> str:
        return graph.embed(to_onnx(scored, problem.X[0][None, :_CROP], {1: "frames"}), value)

    chosen = {"threshold": settings.threshold or best_threshold(predict(check.X), check)}
    return Fitted(predict, export, chosen | ({"bout": settings.bout} if settings.bout else {}))


def _train(
    network: Spotter, problem: Problem, settings: SpotterSettings, device: torch.device
) -> None:
    random, halved = np.random.default_rng(problem.seed), has_fast_bfloat16(device)
    lengths, alarms = np.array([len(row) for row in problem.X]), np.zeros(len(problem))

    def loss() -> Tensor:
        chances = lengths * (1 + _MINING * alarms)
        rows = random.choice(len(problem), settings.batch, p=chances / chances.sum())
        crops = [_varied(problem, row, settings.augment, random) for row in rows]
        frames, targets = (
            torch.as_tensor(np.stack(part, dtype=np.float32), device=device)
            for part in zip(*crops, strict=True)
        )
        outputs = network(frames, halved)
        near = torch.max_pool1d(targets[:, None, :, 2:].sum(-1), 2 * _CLEAR + 1, 1, _CLEAR)[:, 0]
        worst = outputs[..., 2:].amax(-1).masked_fill(near > 0, -20).amax(1)
        alarms[rows] = np.maximum(0.7 * alarms[rows], worst.detach().sigmoid().cpu().numpy())
        # One false step in a crop is a false alarm, though it is little of the mean over steps.
        return event_loss(outputs, targets) + 0.1 * torch.nn.functional.softplus(worst).mean()

    steps = settings.epochs * max(_FEWEST_STEPS, int(lengths.sum()) // (_CROP * settings.batch))
    descend(network, loss, steps=steps, rate=settings.learning_rate, decay=settings.weight_decay)


def _varied(
    problem: Problem, row: int, strength: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return a crop at another speed, pitch and colour, and its targets."""
    speed = np.exp(strength * random.triangular(-0.25, 0, 0.25))
    crop, events = cropped(problem.X[row], problem.y[row], _CROP, speed, random)
    bands = np.arange(crop.shape[1])
    moved = (bands * np.exp(strength * random.normal(0, 0.06))).round().astype(int)
    colour = np.interp(bands, np.linspace(0, len(bands), 7), random.normal(0, 3 * strength, 7))
    crop = crop[:, moved.clip(max=bands[-1])] + colour.astype(np.float32)
    crop += random.standard_normal(crop.shape, np.float32) * strength * random.uniform(0, 2)
    return crop, step_targets(events, _CROP // STRIDE, problem.classes)

"""Train ``spotter``, with hard-negative mining: rows with false alarms are sampled most."""

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Array, Floats
from breathkit.bundled.chunking import STRIDE, run_as_detector
from breathkit.errors import BreathkitError, UsageError
from breathkit.models.base import Fitted, Problem
from breathkit.models.graph import Graph
from breathkit.models.networks import loop
from breathkit.models.networks.crnn import Scored
from breathkit.models.networks.detection import best_threshold, cropped, event_loss, step_targets
from breathkit.models.networks.exporting import to_onnx
from breathkit.models.networks.loop import seeded, validation_rows
from breathkit.models.networks.settings import SpotterSettings
from breathkit.models.networks.spotter import Spotter
from breathkit.models.networks.weights import Weights, freeze_outputs, weights_in, with_weights
from breathkit.models.views import as_objects
from breathkit.table.columns import BOUT

CROP = 400  # frames
_FEWEST_STEPS = 16  # in an epoch, so that a small corpus still gets enough of them
_FRESH_RATE, _FINE_TUNING_RATE = 0.005, 0.0005
_LENIENCY = 0.7  # else a brief event, whose ends are hard to hit, could never score high
_MINING = 8  # how many times more often a recording with a sure false alarm is drawn
_CLEAR = 2  # steps from an event at which a score counts as a false alarm


def fit(name: str, problem: Problem, settings: SpotterSettings) -> Fitted:
    """Train the spotter. The result's ``predict`` gives ``(steps, 2 + classes)`` for each row."""
    if not all(title.startswith(("mel", "coughmel")) for title in problem.names):
        raise UsageError(f"{name} takes features of --kind logmel alone, or of cough-frames")
    before = problem.start.heads[0].chosen if problem.start and not problem.transfer else {}
    threshold, bout = (
        settings.threshold or before.get("threshold"),
        settings.bout or before.get(BOUT),
    )
    problem = replace(problem, classes=problem.classes or 1)
    held = validation_rows(replace(problem, classes=0), 0 if threshold else 0.1)
    rows, check = problem.take(~held), problem.take(held)
    events = np.concatenate(list(rows.y))
    if not len(events) and not problem.start:
        raise BreathkitError("a training fold holds no event: annotate events in more recordings")
    with seeded(problem.seed, settings) as device:
        typical = float(np.median(events[:, 1] - events[:, 0])) if len(events) else 1.0
        network = Spotter(len(problem.names), problem.classes, typical)
        frames = sum(map(len, rows.X))
        steps = settings.epochs * max(_FEWEST_STEPS, frames // (CROP * settings.batch))
        start = weights_in(problem.start, network)[0] if problem.start else {}
        if start and not problem.transfer:
            _fine_tune(network, start, rows, settings, steps, device)
        else:
            with_weights(network, {k: v for k, v in start.items() if k != "half_length"})
            train(network.to(device), rows, settings, steps)
    predict = partial(outputs_of, network.cpu(), settings)
    chosen = {"threshold": threshold or best_threshold(predict(check.X), check)}
    return Fitted(predict, partial(export, network), chosen | ({BOUT: bout} if bout else {}))


@torch.no_grad()
def outputs_of(network: nn.Module, settings: SpotterSettings, rows: Array) -> Array:
    scored = Scored(network).eval()

    def run(block: Floats) -> Floats:
        return np.asarray(scored(torch.tensor(block, dtype=torch.float32)).numpy())

    with seeded(0, settings):
        return as_objects([run_as_detector(run, row) for row in rows])


def export(network: Spotter, graph: Graph, value: str) -> str:
    """Export without constant folding, so that the weights keep torch's names for fine-tuning."""
    example = np.zeros((1, CROP + 1, network.bands), np.float32)
    return graph.embed(to_onnx(Scored(network).eval(), example, {1: "frames"}, fold=False), value)


def _fine_tune(
    network: Spotter,
    start: Weights,
    problem: Problem,
    settings: SpotterSettings,
    steps: int,
    device: torch.device,
) -> None:
    """Fine-tune, then average the old and the new weights, which limits forgetting."""
    with_weights(network, start)
    network.settled = True
    if problem.kept:
        freeze_outputs(network, [0, 1, *(2 + label for label in problem.kept)])
    rate = settings.learning_rate or (_FRESH_RATE if problem.kept else _FINE_TUNING_RATE)
    train(network.to(device), problem, replace(settings, learning_rate=rate), steps)
    tuned = network.cpu().state_dict()
    with_weights(network, {key: (old + tuned[key]) / 2 for key, old in start.items()})


def train(
    network: Spotter,
    problem: Problem,
    settings: SpotterSettings,
    steps: int,
) -> None:
    device = next(network.parameters()).device
    random = np.random.default_rng(problem.seed)
    lengths, alarms = np.array([len(row) for row in problem.X]), np.zeros(len(problem))

    def loss(mixed_precision: bool) -> Tensor:
        chances = lengths * (1 + _MINING * alarms)
        rows = random.choice(len(problem), settings.batch, p=chances / chances.sum())
        crops = [_varied(problem, row, settings.augment, random) for row in rows]
        frames, targets = (
            torch.as_tensor(np.stack(part, dtype=np.float32), device=device)
            for part in zip(*crops, strict=True)
        )
        outputs = network(frames, mixed_precision)
        near = torch.max_pool1d(targets[:, None, :, 2:].sum(-1), 2 * _CLEAR + 1, 1, _CLEAR)[:, 0]
        worst = outputs[..., 2:].amax(-1).masked_fill(near > 0, -20).amax(1)
        alarms[rows] = np.fmax(0.7 * alarms[rows], worst.detach().sigmoid().cpu().numpy())
        # One false step in a crop is a false alarm, though it is little of the mean over steps.
        return event_loss(outputs, targets, _LENIENCY) + 0.1 * nn.functional.softplus(worst).mean()

    rate = settings.learning_rate or _FRESH_RATE
    loop.train_steps(
        network,
        loss,
        steps=steps,
        rate=rate,
        decay=settings.weight_decay,
        mixed_precision=settings.mixed_precision,
    )


def _varied(
    problem: Problem, row: int, strength: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return a crop with random speed, pitch and equalisation, and its targets."""
    speed = np.exp(strength * random.triangular(-0.25, 0, 0.25))
    crop, events = cropped(problem.X[row], problem.y[row], CROP, speed, random)
    bands = np.arange(crop.shape[1])
    moved = (bands * np.exp(strength * random.normal(0, 0.06))).round().astype(int)
    colour = np.interp(bands, np.linspace(0, len(bands), 7), random.normal(0, 3 * strength, 7))
    crop = crop[:, moved.clip(max=bands[-1])] + colour.astype(np.float32)
    crop += random.standard_normal(crop.shape, np.float32) * strength * random.uniform(0, 2)
    return crop, step_targets(events, CROP // STRIDE, problem.classes)

"""Train an encoder on windows of frames. A row's ``y`` is its trace, with NaN where unknown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Array, Floats
from breathkit.bundled.chunking import run_cross_faded
from breathkit.errors import BreathkitError
from breathkit.models.base import Fitted, Problem
from breathkit.models.graph import Graph
from breathkit.models.networks.encoders import Autoencoder, BiLstm, SBreathNet
from breathkit.models.networks.exporting import to_onnx
from breathkit.models.networks.loop import seeded, train_epochs, validation_rows
from breathkit.models.views import as_objects

_NETWORKS: dict[str, Callable[[Sequence[str]], nn.Module]] = {
    "sbreathnet": SBreathNet,
    "bilstm": BiLstm,
    "autoencoder": Autoencoder,
}
_DEVIATIONS = 2.5  # of a trace, that fill tanh's range
_FEWEST_STEPS = 16  # in an epoch, so that a small corpus still gets enough of them


def fit(name: str, problem: Problem, settings: Any) -> Fitted:
    """Train an encoder. The result's ``predict`` gives ``(frames, outputs)`` for each row."""
    unlabelled = name == "autoencoder"
    centre, spread = 0.0, 1.0
    if unlabelled:
        problem = replace(problem, y=problem.X)
    else:
        problem, centre, spread = _standard_traces(problem)
    loss: Loss = correlation_loss if unlabelled else LOSSES[settings.loss]
    window = max(2, round(settings.window * problem.frame_rate))
    held = validation_rows(problem, settings.validation)
    train, check = problem.take(~held), problem.take(held)
    random = np.random.default_rng(problem.seed)
    with seeded(problem.seed, settings) as device:
        network = _NETWORKS[name](problem.names).to(device)

        def steps() -> Iterator[Tensor]:
            for rows, targets in _batches(train, window, settings.batch, random):
                rows = rows if unlabelled else _disturbed(rows, settings.augment, random)
                outputs = network(torch.as_tensor(rows, device=device))
                yield _where_known(loss, outputs, torch.as_tensor(targets).to(outputs))

        def validate() -> float:
            outputs = np.concatenate([_run(network, row, window) for row in check.X])
            targets = np.concatenate(list(check.y))
            return float(_where_known(loss, torch.tensor(outputs), torch.tensor(targets)))

        epoch = train_epochs(network, steps, validate if held.any() else None, settings, clip=1.0)
    final = (next(network.children()) if unlabelled else network).cpu().eval()

    @torch.no_grad()
    def predict(rows: Array) -> Array:
        with seeded(problem.seed, settings):
            return as_objects([centre + spread * _run(final, row, window) for row in rows])

    def export(graph: Graph, value: str) -> str:
        example = np.zeros((1, window, len(problem.names)), dtype=np.float32)
        outputs = graph.embed(to_onnx(final, example, {0: "rows", 1: "frames"}), value)
        return graph.op("Add", graph.op("Mul", outputs, np.float32(spread)), np.float32(centre))

    parameters = sum(parameter.numel() for parameter in network.parameters())
    return Fitted(predict, export, {"epoch": epoch, "parameters": parameters, "frames": window})


def ccc_loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """Return 1 less Lin's concordance correlation, over all frames of a batch."""
    covariance = ((outputs - outputs.mean()) * (targets - targets.mean())).mean()
    return 1 - 2 * covariance / (((outputs - targets) ** 2).mean() + 2 * covariance + 1e-8)


def correlation_loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """Return 1 less Pearson's r."""
    return 1 - torch.cosine_similarity(outputs - outputs.mean(), targets - targets.mean(), dim=0)


Loss = Callable[[Tensor, Tensor], Tensor]
LOSSES: dict[str, Loss] = {
    "ccc": ccc_loss,
    "huber": lambda outputs, targets: nn.functional.huber_loss(outputs, targets, delta=0.4),
    "mse": nn.functional.mse_loss,
}


def _where_known(loss: Loss, outputs: Tensor, targets: Tensor) -> Tensor:
    known = ~targets.isnan()
    return loss(outputs[known], targets[known]) if known.any() else 0 * outputs.sum()


def _standard_traces(problem: Problem) -> tuple[Problem, float, float]:
    """Standardise each belt trace separately, since gains differ. Also return a typical mean and
    scale.
    """
    centres = np.array([np.nanmean(trace) for trace in problem.y])
    spreads = _DEVIATIONS * np.array([np.nanstd(trace) for trace in problem.y])
    if not spreads.any():
        raise BreathkitError("every training trace is flat, so there is nothing to learn")
    traces = [
        ((trace - centre) / (spread or 1)).astype(np.float32)[:, None]
        for trace, centre, spread in zip(problem.y, centres, spreads, strict=True)
    ]
    typical = float(np.median(centres)), float(np.median(spreads[spreads > 0]))
    return replace(problem, y=as_objects(traces)), *typical


def _run(network: nn.Module, frames: Floats, window: int) -> Floats:
    device = next(network.parameters()).device
    return run_cross_faded(
        lambda batch: network(torch.tensor(batch, device=device)).cpu().numpy(), frames, window
    )


def _disturbed(windows: Floats, strength: float, random: np.random.Generator) -> Floats:
    """Augment each window with a random scale and offset for each feature."""
    shape = (2, len(windows), 1, windows.shape[2])
    gain, offset = random.standard_normal(shape, dtype=np.float32) * strength
    noise = random.standard_normal(windows.shape, dtype=np.float32) * strength
    return np.asarray(windows * (1 + 0.3 * gain) + 0.2 * offset + 0.3 * noise)


def _batches(
    problem: Problem, window: int, size: int, random: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Yield random windows. The padding of a short row has unknown targets."""
    lengths = np.array([len(row) for row in problem.X])
    window = min(window, int(lengths.max()))
    for _ in range(max(_FEWEST_STEPS, lengths.sum() // (window * size))):
        rows = np.zeros((size, window, problem.X[0].shape[1]), dtype=np.float32)
        targets = np.full((size, window, problem.y[0].shape[1]), np.nan, dtype=np.float32)
        for place, row in enumerate(random.choice(len(lengths), size, p=lengths / lengths.sum())):
            first, count = (
                random.integers(max(lengths[row] - window, 0) + 1),
                min(window, lengths[row]),
            )
            rows[place, :count] = problem.X[row][first : first + count]
            targets[place, :count] = problem.y[row][first : first + count]
        yield rows, targets

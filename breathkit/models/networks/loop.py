"""The one training loop of all networks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Array, Floats, Mask
from breathkit.errors import BreathkitError, UsageError
from breathkit.messages import log, progress
from breathkit.models.base import Fitted, Problem
from breathkit.models.graph import Graph
from breathkit.models.networks.exporting import to_onnx
from breathkit.models.networks.settings import FixedLengthSettings, NetworkSettings
from breathkit.models.views import batches

_FEWEST_EPOCHS, _EARLY_EPOCH, _FEW_STEPS, _LEAST_FALL = 5, 3, 300, 0.1


def fit_network(
    build: Callable[[tuple[int, ...], int], nn.Module], problem: Problem, settings: NetworkSettings
) -> Fitted:
    """Train with Adam, and keep the weights of the epoch that was best on held-out subjects."""
    held = validation_rows(problem, settings.validation)
    if settings.validation and not held.any():
        log.warning("too few subjects to hold any out: training runs for all its epochs")
    with seeded(problem.seed, settings) as device:
        network = build(problem.X.shape[1:], problem.classes or 1).to(device)
        train, check = problem.take(~held), problem.take(held) if held.any() else None
        random = np.random.default_rng(problem.seed)

        def steps() -> Iterator[Tensor]:
            count = -(-len(train) // settings.batch)
            for rows in np.array_split(random.permutation(len(train)), count):
                yield _loss(network, train, rows, device) / len(rows)

        def validate(check: Problem) -> float:
            parts = np.array_split(np.arange(len(check)), -(-len(check) // 256))
            return sum(float(_loss(network, check, rows, device)) for rows in parts)

        epoch = optimise(network, steps, (lambda: validate(check)) if check else None, settings)
    final = nn.Sequential(network, nn.Softmax(dim=1) if problem.classes else nn.Identity())
    final.cpu().eval()

    @torch.no_grad()
    def predict(rows: Array) -> Floats:
        with seeded(problem.seed, settings):
            return np.concatenate([final(torch.tensor(batch)).numpy() for batch in batches(rows)])

    def export(graph: Graph, value: str) -> str:
        return graph.embed(to_onnx(final, problem.X[:2], {0: "rows"}), value)

    parameters = sum(parameter.numel() for parameter in network.parameters())
    return Fitted(predict, export, {"epoch": epoch, "parameters": parameters})


def optimise(
    network: nn.Module,
    steps: Callable[[], Iterator[Tensor]],
    validate: Callable[[], float] | None,
    settings: NetworkSettings,
    *,
    clip: float | None = None,
) -> int:
    """Descend each loss that ``steps`` yields, epoch by epoch. Return the epoch that is kept.

    ``clip`` limits the norm of the gradient.
    """
    optimiser = torch.optim.AdamW(
        network.parameters(), settings.learning_rate, weight_decay=settings.weight_decay, fused=True
    )
    best, kept, weights = np.inf, 0, None
    epoch, last, done, losses = 0, settings.epochs, 0, []
    with progress("epochs", settings.epochs) as advance:
        while epoch < last:
            epoch += 1
            if settings.anneal:
                optimiser.param_groups[0]["lr"] = settings.learning_rate * _annealed(epoch, last)
            own = _descend(network, steps, optimiser, clip)
            losses.append(float(np.mean(own)))
            done += len(own)
            last = max(last, epoch - (done - settings.least_steps) // len(own))
            advance(epoch <= settings.epochs)
            if validate is None or done < settings.least_steps:
                continue
            with torch.no_grad():
                if (value := validate()) < best:
                    best, kept, weights = value, epoch, deepcopy(network.state_dict())
            if epoch - kept >= settings.patience:
                break
    if weights is not None:
        network.load_state_dict(weights)
    _warn_if_untrained(losses, kept or last, done * (kept or last) // epoch)
    return kept or last


def _descend(
    network: nn.Module,
    steps: Callable[[], Iterator[Tensor]],
    optimiser: torch.optim.Optimizer,
    clip: float | None,
) -> list[float]:
    """Take one epoch's steps, and return their losses."""
    network.train()
    losses = []
    for loss in steps():
        if not torch.isfinite(loss):
            raise BreathkitError("training diverged. Try a lower learning_rate.")
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        if clip:
            nn.utils.clip_grad_norm_(network.parameters(), clip)
        optimiser.step()
        losses.append(loss.item())
    network.eval()
    return losses


def _warn_if_untrained(losses: list[float], kept: int, steps: int) -> None:
    """A score at chance says nothing of the data if the network has learnt nothing."""
    if len(losses) < _FEWEST_EPOCHS:
        return
    if kept <= _EARLY_EPOCH and steps < _FEW_STEPS:
        log.warning(
            "a network was best on its held-out subjects within %s epochs, so it is nearly "
            "untrained. Give --set least_steps=300, or more subjects.",
            _EARLY_EPOCH,
        )
    elif np.mean(losses[-3:]) > (1 - _LEAST_FALL) * losses[0]:
        log.warning(
            "a network's training loss fell by under %d%%, so it has learnt little even of its own "
            "rows. Try a higher learning_rate, or more epochs.",
            100 * _LEAST_FALL,
        )


def _annealed(epoch: int, epochs: int) -> float:
    """Return the share of the step size: rising over the first tenth, under half a cosine."""
    return float(min(1, epoch / (1 + epochs / 10)) * (1 + np.cos(np.pi * (epoch - 1) / epochs)) / 2)


def validation_rows(problem: Problem, share: float) -> Mask:
    """Hold out whole groups: equally many for each class, but never over a third of a class's."""
    groups, index = np.unique(problem.groups, return_inverse=True)
    mass = np.zeros((len(groups), problem.classes or 1))
    np.add.at(
        mass, (index, problem.y if problem.classes else np.zeros_like(index)), problem.weights
    )
    wanted = int(np.ceil(share * len(groups) / mass.shape[1]))
    random = np.random.default_rng(problem.seed)
    held = []
    for label in range(mass.shape[1]):
        members = groups[mass.argmax(axis=1) == label]
        held += list(random.permutation(members)[: min(wanted, len(members) // 3)])
    return np.isin(problem.groups, held)


@contextmanager
def seeded(seed: int, settings: NetworkSettings | FixedLengthSettings) -> Iterator[torch.device]:
    """Choose the device and fix all that is random, leaving the caller's torch as it was."""
    if settings.device == "cuda" and not torch.cuda.is_available():
        raise UsageError("--device cuda needs a GPU and a CUDA build of torch; torch sees no GPU")
    cuda = settings.device != "cpu" and torch.cuda.is_available()
    threads = torch.get_num_threads()
    torch.set_num_threads(settings.threads)
    try:
        with torch.random.fork_rng(devices=[0] if cuda else []):
            torch.manual_seed(seed)
            yield torch.device("cuda" if cuda else "cpu")
    finally:
        torch.set_num_threads(threads)


def _loss(network: nn.Module, problem: Problem, rows: Array, device: torch.device) -> Tensor:
    """Return the weighted sum of the rows' losses."""
    outputs = network(torch.as_tensor(problem.X[rows], device=device))
    if problem.classes:
        truth = torch.as_tensor(problem.y[rows], dtype=torch.int64, device=device)
        losses = nn.functional.cross_entropy(outputs, truth, reduction="none")
    else:
        losses = (outputs[:, 0] - torch.as_tensor(problem.y[rows]).to(outputs)) ** 2
    return losses @ torch.as_tensor(problem.weights[rows]).to(losses)

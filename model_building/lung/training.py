"""Train the networks of ``lung-sounds`` on stored mixtures.

Each is pretrained on the children and the simulations, and then fine-tuned on every corpus. Only
that second stage is repeated for the held-out models.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Array, Floats
from breathkit.lung.model.annotations import EITHER
from breathkit.lung.model.augmentation import recolour
from breathkit.lung.model.batches import LONG, Sampler, loss_of
from breathkit.lung.model.networks import QualityClassifier, Tagger
from breathkit.models.networks import loop
from breathkit.models.views import as_objects
from model_building import cache
from model_building.lung.corpora import HALVES, Person
from model_building.lung.mixtures import Metadata

FOLDS = (1, 2, 3)
ADULTS = ("kauh", "icbhi")
_BATCH, _PAIRS, _TWIN_WEIGHT = 16, 2, 3.0
_BREATH_BANDS, _TO_NEPERS = slice(3, 22), float(np.log(10) / 10)
# How often each device is drawn. Within each, normal and abnormal sounds come equally often.
_SIMULATED = {"simulated breathing": 7, "simulated heart": 3, "heart": 6, "rrujo": 4}
FIRST_SHARES = {"sprsound": 75, **_SIMULATED}
SECOND_SHARES = {
    **{"sprsound": 36, "kauh": 17, "Meditron": 16, "AKGC417L": 5, "LittC2SE": 4, "Litt3200": 2},
    **_SIMULATED,
}
_SIDES = {"normal": 0.5, "abnormal": 0.38, "simulated": 0.12}


@dataclass(frozen=True)
class TrainingSplit:
    """A training set: everyone outside the held-out ``parts`` and ``corpora``."""

    name: str
    parts: tuple[str, ...] = ()
    corpora: tuple[str, ...] = ()

    def __contains__(self, metadata: Metadata) -> bool:
        return self.admits(metadata.person)

    def admits(self, person: Person) -> bool:
        return person.part not in self.parts and person.corpus not in self.corpora


@dataclass(frozen=True)
class Stage:
    """The settings of one training stage.

    ``real`` is the share of crops without augmentation, and ``mixed`` the share that is mixed with
    another, healthy person's audio.
    """

    shares: dict[str, int]
    steps: int
    rate: float
    real: float
    pairs: int = 0
    mixed: float = 0


# Twice as many steps did no better on children, and worse on adults.
FIRST = Stage(FIRST_SHARES, steps=2500, rate=0.004, real=0.15)
SECOND = Stage(SECOND_SHARES, steps=1200, rate=0.0012, real=0.3, pairs=_PAIRS, mixed=0.4)
SCREEN_STEPS, SCREEN_FOLD = 2000, 1
UNSCORED = TrainingSplit("first", HALVES)


def train_tagger(
    mixtures: Path, split: TrainingSplit, fold: int, stage: Stage, start: Path | None, out: Path
) -> None:
    rows, metadata = cache.fetch(mixtures)
    random = np.random.default_rng([fold, stage.steps])
    known = np.array([one in split and one.person.fold != fold for one in metadata])
    chances = _chances(metadata, known, stage)
    sampler = Sampler(rows, as_objects([one.annotations for one in metadata]), chances)
    pairs = rows[known & np.array([one.pairs for one in metadata])]
    healthy = Sampler(
        rows, sampler.annotations, chances * np.array([*map(_is_healthy_chest, metadata)])
    )
    network = _seeded(Tagger, fold)
    if start:
        network.load_state_dict(torch.load(start))

    def loss(mixed_precision: bool) -> Tensor:
        batch = sampler.draw(_BATCH, 1, random)
        if stage.mixed:
            _lay_under(batch.frames, healthy, stage.mixed, random)
        if not (stage.pairs and len(pairs)) or batch.frames.shape[1] != LONG:
            return loss_of(network(torch.as_tensor(batch.frames)), batch.crops)
        frames = np.concatenate([batch.frames, _pair_crops(pairs, stage.pairs, random)])
        taught, plain, disturbed = network(torch.as_tensor(frames)).split(
            [len(batch.crops), stage.pairs, stage.pairs]
        )
        apart: Tensor = (plain[..., 3:].detach().sigmoid() - disturbed[..., 3:].sigmoid()) ** 2
        return loss_of(taught, batch.crops) + _TWIN_WEIGHT * apart.mean()

    loop.train_steps(network, loss, steps=stage.steps, rate=stage.rate, decay=0.05)
    cache.save_weights(network.state_dict(), out)


def _chances(metadata: list[Metadata], known: Array, stage: Stage) -> Floats:
    """Return sampling weights, balanced by device, by class, and between real audio and mixtures.

    A person counts by the square root of their number of recordings.
    """

    def side(one: Metadata) -> str:
        return "simulated" if one.simulated else ("normal", "abnormal")[one.annotations.stratum]

    rows = [
        row
        for row, one in enumerate(metadata)
        if known[row] and one.device in stage.shares and np.isfinite(one.annotations.said[EITHER])
    ]
    cells = {
        row: (metadata[row].device, side(metadata[row]), metadata[row].annotations.augmented)
        for row in rows
    }
    counts = Counter((metadata[row].person, cell) for row, cell in cells.items())
    chances, totals = np.zeros(len(metadata)), dict.fromkeys(cells.values(), 0.0)
    for row, cell in cells.items():
        chances[row] = counts[metadata[row].person, cell] ** -0.5
        totals[cell] += chances[row]
    for row, (device, name, augmented) in cells.items():
        both = (device, name, not augmented) in totals
        form = (1 - stage.real if augmented else stage.real) if both else 1
        sides = {other for own, other, _ in totals if own == device}
        share = _SIDES[name] if len(sides) > 1 else 1
        if name == "simulated" and "abnormal" not in sides:
            share += _SIDES["abnormal"]
        chances[row] *= stage.shares[device] * share * form / totals[cells[row]]
    return chances


def _is_healthy_chest(metadata: Metadata) -> bool:
    real = metadata.person.corpus in (*ADULTS, "sprsound", "rrujo") and not metadata.excerpt
    return real and metadata.annotations.said[EITHER] == 0


def _lay_under(frames: Floats, others: Sampler, share: float, random: np.random.Generator) -> None:
    """Mix other audio into some crops, in place, so that findings occur with other devices."""
    length, chosen = frames.shape[1], np.flatnonzero(random.random(len(frames)) < share)
    rows = random.choice(len(others.rows), len(chosen), p=others.chances / others.chances.sum())
    for number, row in zip(chosen, others.rows[rows], strict=True):
        first = random.integers(max(len(row) - length, 0) + 1)
        both = np.stack([frames[number], row[(first + np.arange(length)) % len(row)]])
        own, other = np.percentile(both[:, :, _BREATH_BANDS].mean(axis=2), 70, axis=1)
        both[1] += own - other + random.uniform(-14, -2)
        frames[number] = np.logaddexp(*(both * _TO_NEPERS)) / _TO_NEPERS


def _pair_crops(pairs: Array, count: int, random: np.random.Generator) -> Floats:
    """Return ``count`` plain crops, and then their disturbed copies."""
    crops = []
    for row in pairs[random.integers(len(pairs), size=count)]:
        first = random.integers(len(row) // 2 - LONG + 1)
        crops.append(row.reshape(2, len(row) // 2, -1)[:, first : first + LONG])
    return np.stack(crops, axis=1, dtype=np.float32).reshape(2 * count, LONG, -1)


def train_screen(mixtures: Path, split: TrainingSplit, steps: int, out: Path) -> None:
    """Train the quality classifier: hearts, poor recordings and other sounds, against good
    lungs.
    """
    rows, metadata = cache.fetch(mixtures)
    random, network = np.random.default_rng(0), _seeded(QualityClassifier, 0)
    sorts = np.array([one.sort for one in metadata], dtype=np.float32)
    known = np.array([one in split and one.person.fold != SCREEN_FOLD for one in metadata])
    groups = np.array([_screen_group(one) for one in metadata])
    chances = known * np.array([_SCREEN_SHARES.get(name, 0) for name in groups], dtype=float)
    for name in _SCREEN_SHARES:
        chances[groups == name] /= max(known[groups == name].sum(), 1)

    def loss(mixed_precision: bool) -> Tensor:
        length = int(random.choice([LONG, 120, 40], p=[0.8, 0.12, 0.08]))
        chosen = random.choice(len(rows), 24 * LONG // length, p=chances / chances.sum())
        crops = []
        for row in rows[chosen]:
            first = random.integers(max(len(row) - length, 0) + 1)
            crops.append(row[(first + np.arange(length)) % len(row)])
        frames = recolour(np.stack(crops, dtype=np.float32), random, 1)
        truth = torch.as_tensor(sorts[chosen])
        if length < LONG:  # a moment of a poor recording, or between two breaths, says little
            truth[:, :2] = truth[:, :2].masked_fill(truth[:, :2] == 1, np.nan if length < 99 else 1)
        logits = network(torch.as_tensor(frames)).mean(dim=1)
        losses = nn.functional.binary_cross_entropy_with_logits(
            logits, truth.nan_to_num(), reduction="none"
        )
        return (losses * truth.isfinite()).mean()

    loop.train_steps(network, loss, steps=steps, rate=0.004, decay=0.05)
    cache.save_weights(network.state_dict(), out)


_SCREEN_SHARES = {
    **{"sprsound": 22, "poor": 7, "kauh": 7, "icbhi": 10, "copd": 7, "rrujo": 3, "heart": 9},
    **{"simulated breathing": 7, "simulated heart": 6, "simulated other": 22},
}


def _screen_group(metadata: Metadata) -> str:
    simulated = metadata.device.startswith("simulated")
    return (
        "poor"
        if metadata.sort[1] == 1
        else metadata.device
        if simulated
        else metadata.person.corpus
    )


def _seeded(make: Callable[[], nn.Module], seed: int) -> nn.Module:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    return make()

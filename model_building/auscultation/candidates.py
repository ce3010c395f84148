"""Train a classifier of candidate crackles or wheezes.

No corpus annotates single crackles or tracks. So a candidate is a positive if it lies in an event
or a recording that is labelled with the finding, or is simulated; and a negative if its recording
has none. Chance peaks occur in both, and so stay under even odds.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from breathkit.arrays import Array, Floats, Mask
from breathkit.lung.dsp.clicks import RATE
from breathkit.lung.model.annotations import EITHER
from breathkit.lung.model.kind import STEP
from model_building.lung.corpora import Source
from model_building.sound import Random, Sound, at_speed, filtered, gain, noise, pick, stretch, unit

MEMBERS = 3
_BATCH = 512
_COPIES = {"kauh": 4, "icbhi": 4, "heart": 3, "rrujo": 1}  # the children outnumber all of these
# The share of a batch that each corpus gives, and the simulated findings.
_SHARES = {"sprsound": 0.35, "kauh": 0.15, "icbhi": 0.15, "rrujo": 0.04, "heart": 0.06, "": 0.25}
_SIMULATED = {"sprsound": 0.25, "kauh": 1.0, "icbhi": 1.0, "rrujo": 0.5}  # the share of the sounds


@dataclass(frozen=True)
class Finding:
    """How to train the classifier of crackles or of wheezes.

    ``describe`` gives a sound's candidates, as times and features. ``simulate`` adds the finding to
    a sound, and gives its candidates' features and labels. ``odds`` are the prior odds of a
    positive.
    """

    column: int
    describe: Callable[[Sound], tuple[Floats, Floats]]
    simulate: Callable[[Sound, Random], tuple[Floats, Mask]]
    odds: float
    steps: int


class Examples(NamedTuple):
    """Labelled candidates of one sound.

    ``seconds`` is the duration of negative and positive audio.
    """

    corpus: str
    features: Floats
    labels: Array
    seconds: tuple[float, float]


def train(finding: Finding, sources: list[Source], scale: float) -> list[nn.Module]:
    random = np.random.default_rng(0)
    hearts = [one.sound() for one in sources if one.person.corpus == "heart"]
    known = [one for one in sources if np.isfinite(one.annotations.said[finding.column])]
    known = known[:: max(1, round(0.2 / scale))]
    parts = [part for one in known for part in _examples(finding, one, hearts, random)]
    parts.sort(key=lambda one: one.corpus)
    weights = np.concatenate(
        [_weights([*own], finding.odds) for _, own in groupby(parts, lambda p: p.corpus)]
    )
    x = torch.tensor(np.concatenate([one.features for one in parts if len(one.labels)]))
    y = torch.tensor(np.concatenate([one.labels for one in parts]), dtype=torch.float32)
    size = (MEMBERS, max(4, round(scale * finding.steps)), _BATCH)
    batches = random.choice(len(x), size, p=weights / weights.sum())
    return [_member(x, y, torch.tensor(own), seed) for seed, own in enumerate(batches)]


def _weights(parts: list[Examples], odds: float) -> Floats:
    """Weight the examples so that each corpus has the same prior, and the device predicts
    nothing.
    """
    labels = np.concatenate([one.labels for one in parts])
    negative, positive = np.sum([one.seconds for one in parts], axis=0)
    weights = np.where(labels == 1, odds * negative / positive if positive else 3, 1)
    return np.asarray(_SHARES[parts[0].corpus] * weights / weights.sum())


def _member(x: torch.Tensor, y: torch.Tensor, batches: torch.Tensor, seed: int) -> nn.Module:
    torch.manual_seed(seed)
    layers = [nn.Linear(x.shape[1], 48), nn.ReLU(), nn.Linear(48, 24), nn.ReLU(), nn.Linear(24, 1)]
    network, loss = nn.Sequential(*layers), nn.BCEWithLogitsLoss()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.005, total_steps=len(batches))
    for rows in batches:
        optimiser.zero_grad()
        loss(network(x[rows])[:, 0], y[rows]).backward()
        optimiser.step()
        schedule.step()
    return network.eval()


def _examples(
    finding: Finding, source: Source, hearts: list[Sound], random: Random
) -> Iterator[Examples]:
    plain, annotations, corpus = source.sound(), source.annotations, source.person.corpus
    for copy in range(_COPIES.get(corpus, 1 + int(annotations.said[finding.column]))):
        speed = float(np.exp(random.uniform(-0.2, 0.2))) if copy else 1
        sound = _augmented(at_speed(plain, speed), hearts, random) if copy else plain
        times, features = finding.describe(sound)
        spans, label = np.array([[0, len(sound) / RATE]]), int(annotations.said[finding.column])
        if label and len(annotations.spans):
            spans = annotations.spans[annotations.findings[:, finding.column] == 1] * STEP / speed
        inside = ((times[:, None] > spans[:, 0]) & (times[:, None] < spans[:, 1])).any(axis=1)
        seconds = float(np.diff(spans).sum())
        labels = np.full(inside.sum(), label)
        yield Examples(corpus, features[inside], labels, (0, seconds) if label else (seconds, 0))
        if annotations.said[EITHER] == 0 and random.random() < _SIMULATED.get(corpus, 0):
            yield Examples("", *finding.simulate(sound, random), (0, 0))


def _augmented(sound: Sound, hearts: list[Sound], random: Random) -> Sound:
    sound = unit(filtered(sound, RATE, random, ripple=3, tilt=random.normal(0, 2)))
    if random.random() < 0.3:
        sound = sound + stretch(pick(random, hearts), len(sound), random) * gain(
            random.uniform(-15, 3)
        )
    return sound + noise(random, len(sound)) * gain(random.uniform(-70, -35))

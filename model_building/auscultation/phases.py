"""Train the network that tells inspiration from expiration on the chest.

Its labels are machine-made. ICBHI's annotated cycles begin with the inspiration, which is taken to
end at the quietest moment from 30 to 58% of the cycle.
"""

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor, nn

from breathkit.arrays import Floats
from breathkit.dsp.rhythm import FRAME_RATE
from breathkit.lung.dsp.phases import BANDS, chest_levels, normalised
from breathkit.lung.model.kind import STEP
from model_building.lung.corpora import Source
from model_building.sound import Random, pick, wander

STEPS, MEMBERS = 700, 3
_BATCH, _FRAMES, _WIDTH = 24, 200, 16
_DILATIONS = (2, 4, 8, 16, 32, 3, 12)
_NEPER = 4.3  # dB
_BALANCE = 1.4  # expiration with its pause is so much longer, and both phases are to count alike
Example = tuple[Floats, Floats]


class Convolutions(nn.Module):
    """From ``(rows, frames, bands)`` to ``(rows, frames, 1)`` logits. It sees 4 s to each side."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.last = nn.Conv1d(len(BANDS), _WIDTH, 5, padding=2), nn.Conv1d(_WIDTH, 1, 1)
        self.layers = nn.ModuleList(
            nn.Conv1d(_WIDTH, _WIDTH, 3, padding=one, dilation=one) for one in _DILATIONS
        )

    def forward(self, envelopes: Tensor) -> Tensor:
        hidden = self.first(envelopes.transpose(1, 2))
        for layer in self.layers:
            hidden = hidden + layer(hidden.relu()) / 2
        return torch.as_tensor(self.last(hidden.relu()).transpose(1, 2))


def train(sources: list[Source], scale: float) -> list[nn.Module]:
    examples = [_example(one) for one in sources if one.person.corpus == "icbhi"]
    return [_member(examples, max(4, round(scale * STEPS)), seed) for seed in range(MEMBERS)]


def _member(examples: list[Example], steps: int, seed: int) -> nn.Module:
    torch.manual_seed(seed)
    network, random = Convolutions(), np.random.default_rng(seed)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=steps)
    loss = nn.BCEWithLogitsLoss(pos_weight=torch.tensor(_BALANCE))
    for _ in range(steps):
        batch = [_augmented(pick(random, examples), random) for _ in range(_BATCH)]
        x, y = (torch.tensor(np.array(one, np.float32)) for one in zip(*batch, strict=True))
        optimiser.zero_grad()
        loss(network(x)[..., 0][y >= 0], y[y >= 0]).backward()
        optimiser.step()
        schedule.step()
    return network.eval()


def _example(source: Source) -> Example:
    """Return the band levels, and for each frame 1 in inspiration, 0 after it, or else -1."""
    levels = chest_levels(source.sound())
    labels, level = np.full(len(levels), -1.0), gaussian_filter1d(levels[:, :3].mean(axis=1), 2)
    for start, end in source.annotations.spans * STEP * FRAME_RATE:
        if end - start >= 12 and end <= len(levels) + 2:
            first, usual, last = (int(start + k * (end - start)) for k in (0.3, 0.42, 0.58))
            turn = first + int(level[first : last + 1].argmin())
            turn = usual if turn in (first, last) else turn
            labels[int(start) : turn], labels[turn : int(end)] = 1, 0
    return levels, labels


def _augmented(example: Example, random: Random) -> Example:
    """Vary the pace, mix the bands, and add noise, a noise floor and a drifting gain."""
    levels, labels = example
    speed = np.exp(random.uniform(-0.6, 0.6))
    times = np.arange(_FRAMES) * speed + 3 * wander(random, _FRAMES, 6)
    times += random.uniform(-10, max(len(levels) - _FRAMES * speed, 0) + 10)
    inside = (times >= 0) & (times < len(levels) - 1)
    frames = times.clip(0, len(levels) - 1).round().astype(int)
    own = levels[frames] @ (np.eye(len(BANDS)) + random.uniform(0, 0.5, (len(BANDS),) * 2) ** 2)
    own += random.normal(0, random.uniform(0, 1), own.shape)
    floor = np.percentile(own, random.uniform(0, 60), axis=0) / _NEPER - random.uniform(0, 3)
    own = _NEPER * np.logaddexp(own / _NEPER, floor)
    own += 3 * random.random() * wander(random, _FRAMES, 5)[:, None]
    return normalised(own) * inside[:, None], np.where(inside, labels[frames], -1)

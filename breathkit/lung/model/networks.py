"""The layers of ``lung-tagger`` on the kind ``lung-detail``, and of its quality classifier.

The receptive field is 5 s on each side, so an output does not depend on the recording's length.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool1d, softplus

from breathkit.features.lung_frames import SLOW_BANDS
from breathkit.lung.model.kind import CLICK_BANDS, CLICK_STEPS
from breathkit.models.networks.layers import (
    Context,
    Dense,
    by_step,
    first_plane,
    plane,
    running_mean,
)

_DECIBELS = 8.0  # a usual deviation
_HALF_BREATH = 30.0  # frames
_AROUND = 51  # steps over which the usual level is taken: 4 s
_NEIGHBOURS = 9  # bands
_BREATH_BANDS = slice(3, 22)  # 150 to 650 Hz
_CLICK_BREATH_BANDS = slice(0, 3)
_RANGE = 45.0  # dB under the breath bands at which a codec or rounding decides what is left


def tone_planes(rows: Tensor) -> Tensor:
    """Return input planes: the 64 ms bands relative to their mean, their neighbours and the total
    level.
    """
    slow = rows[:, :, :SLOW_BANDS]
    slow = (slow - running_mean(slow[:, :, _BREATH_BANDS].mean(2, keepdim=True), _AROUND)).clamp(
        min=-_RANGE
    )
    near = np.abs(np.arange(SLOW_BANDS)[:, None] - np.arange(SLOW_BANDS)) <= _NEIGHBOURS // 2
    contrast = torch.tensor(np.eye(SLOW_BANDS) - near / near.sum(0)).to(rows)
    planes = [slow - running_mean(slow, _AROUND), 2 * slow @ contrast, (slow + 12) / 3]
    return (torch.stack(planes, dim=3) / _DECIBELS).permute(0, 3, 1, 2)


class Views(NamedTuple):
    """The networks' input planes, all of which are invariant to gain."""

    tones: Tensor  # (rows, 3, frames, 64)
    clicks: Tensor  # (rows, 5, 1, 8 * frames): each 2.5 ms against the 100 ms around it
    levels: Tensor  # (rows, 5, 1, frames): those bands against their usual level


def views_of(rows: Tensor) -> Views:
    fast = rows[:, :, SLOW_BANDS:].reshape(rows.shape[0], -1, CLICK_STEPS, CLICK_BANDS)
    level = running_mean(fast[..., _CLICK_BREATH_BANDS].mean((2, 3))[..., None], _AROUND)
    fast = (fast - level[..., None]).clamp(min=-_RANGE) / _DECIBELS
    means = fast.mean(2)
    near = avg_pool1d(means.transpose(1, 2), 5, 1, 2, count_include_pad=False).transpose(1, 2)
    clicks = 2 * (fast - near[:, :, None]).flatten(1, 2)
    lines = (
        one[:, None].permute(0, 3, 1, 2) for one in (clicks, means - running_mean(means, _AROUND))
    )
    return Views(tone_planes(rows), *lines)


class Tagger(nn.Module):
    """From ``lung-detail``, ``(rows, frames, 104)``, to ``(rows, frames / 4, 5)``.

    The outputs are the distances to a breath's start and end in frames, then the logits of a
    breath, a wheeze and a crackle.
    """

    def __init__(self) -> None:
        super().__init__()
        self.tones = nn.Sequential(
            first_plane(3, 16, (3, 5), (2, 2)),
            plane(16, 32, (3, 3), (2, 2)),
            plane(32, 32, (3, 3), (1, 2)),
        )
        self.shapes = plane(32, 32, (3, 3), (1, 2))
        self.clicks = nn.Sequential(
            first_plane(CLICK_BANDS, 16, (1, 7), (1, 2)),
            plane(16, 32, (1, 3), (1, 2)),
            nn.MaxPool2d((1, 2)),
        )
        self.showers = nn.Sequential(
            plane(32 + CLICK_BANDS, 48, (1, 3), (1, 2)), plane(48, 48, (1, 3), (1, 2))
        )
        self.joint = Dense(32 * 5 + 48, 80)
        self.context = Context(80, (1, 2, 4, 8, 16))
        self.dropout = nn.Dropout(0.1)
        self.head = nn.Linear(80, 5)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, rows: Tensor, mixed_precision: bool = False) -> Tensor:
        """Run the network. ``mixed_precision`` uses bfloat16 for the convolutions in training."""
        return self.from_views(views_of(rows), mixed_precision)

    def from_views(self, views: Views, mixed_precision: bool = False) -> Tensor:
        with torch.autocast(
            views.tones.device.type, torch.bfloat16, enabled=mixed_precision is True
        ):
            tones = self.tones(views.tones)
            showers = self.showers(torch.cat([self.clicks(views.clicks), views.levels], dim=1))
            # A wheeze is one at any pitch, so the best band is passed on beside each band.
            parts = [tones.amax(3, keepdim=True), self.shapes(tones), showers.transpose(2, 3)]
            steps = self.context(self.joint(self.dropout(torch.cat([*map(by_step, parts)], dim=2))))
        return with_distances(self.head(self.dropout(steps.float())))


def with_distances(outputs: Tensor) -> Tensor:
    distances = _HALF_BREATH * softplus(2 * outputs[..., :2] + 0.5)
    return torch.cat([distances, outputs[..., 2:]], dim=2)


class QualityClassifier(nn.Module):
    """Tells what a recording is. From either kind's frames to ``(rows, frames / 4, 3)``.

    The outputs are the logits of mostly heart, of poor quality, and of no chest sound at all.
    """

    def __init__(self) -> None:
        super().__init__()
        self.spectra = nn.Sequential(
            first_plane(3, 16, (3, 5), (2, 4)),
            plane(16, 24, (3, 3), (2, 2)),
            plane(24, 24, (3, 3), (1, 2)),
        )
        self.rhythm = nn.Sequential(Dense(24 * 4, 48), Context(48, (1, 2, 4, 8, 16)))
        self.sorts = nn.Linear(48, 3)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, rows: Tensor) -> Tensor:
        return self.from_tones(tone_planes(rows))

    def from_tones(self, tones: Tensor) -> Tensor:
        logits: Tensor = self.sorts(self.rhythm(by_step(self.spectra(tones))))
        return logits

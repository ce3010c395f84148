"""Layers that several networks are made of."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool1d, interpolate

from breathkit.bundled.chunking import STRIDE


def plane(before: int, after: int, size: tuple[int, int], stride: tuple[int, int]) -> nn.Module:
    convolution = nn.Conv2d(before, after, size, stride, (size[0] // 2, size[1] // 2), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after), nn.ReLU(inplace=True))


def first_plane(
    before: int, after: int, size: tuple[int, int], stride: tuple[int, int]
) -> nn.Module:
    """Return a 2D convolution and a ReLU, with no batch norm, for input that is scaled already."""
    convolution = nn.Conv2d(before, after, size, stride, (size[0] // 2, size[1] // 2))
    return nn.Sequential(convolution, nn.ReLU(inplace=True))


class Dense(nn.Module):
    """A layer for each step of ``(rows, steps, channels)``."""

    def __init__(self, before: int, after: int) -> None:
        super().__init__()
        self.linear, self.norm = nn.Linear(before, after, bias=False), nn.BatchNorm1d(after)

    def forward(self, steps: Tensor) -> Tensor:
        flat: Tensor = self.norm(self.linear(steps.flatten(0, 1))).relu()
        return flat.view(steps.shape[0], steps.shape[1], -1)


class Context(nn.Module):
    """Give each step its neighbours, up to the sum of the ``dilations`` away on each side.

    These are dilated convolutions, written as matrix products: on a CPU those train thrice as fast.
    """

    def __init__(self, width: int, dilations: Sequence[int]) -> None:
        super().__init__()
        self.dilations = dilations
        self.layers = nn.ModuleList(Dense(3 * width, width) for _ in dilations)

    def forward(self, steps: Tensor) -> Tensor:
        for layer, gap in zip(self.layers, self.dilations, strict=True):
            padded = nn.functional.pad(steps, (0, 0, gap, gap))
            near = [padded[:, : -2 * gap], steps, padded[:, 2 * gap :]]
            steps = steps + layer(torch.cat(near, dim=2))
        return steps


def by_step(planes: Tensor) -> Tensor:
    """From ``(rows, channels, steps, bands)`` to ``(rows, steps, bands * channels)``."""
    return planes.permute(0, 2, 3, 1).flatten(2)


def running_mean(levels: Tensor, around: int) -> Tensor:
    """Return the moving average of ``(rows, frames, bands)``, over ``around`` steps about each
    frame.
    """
    padded = torch.cat([levels, *[levels[:, -1:]] * (STRIDE - 1)], dim=1)
    steps = avg_pool1d(padded.transpose(1, 2), STRIDE)
    steps = avg_pool1d(steps, around, 1, around // 2, count_include_pad=False)
    means: Tensor = interpolate(steps, scale_factor=STRIDE).transpose(1, 2)
    return means[:, : levels.shape[1]]

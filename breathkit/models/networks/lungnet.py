"""The layers of ``lungnet``: a branch for tones, a branch for clicks, and pooling over time."""

import torch
from torch import Tensor, nn

from breathkit.features.lung_frames import FAST_BANDS, SLOW_BANDS


def _block(before: int, after: int, stride: tuple[int, int]) -> nn.Sequential:
    convolution = nn.Conv2d(before, after, 3, stride, padding=1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after), nn.ReLU())


def _line(before: int, after: int, size: int, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv1d(before, after, size, stride, padding=size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm1d(after), nn.ReLU())


class Lungnet(nn.Module):
    """From ``(rows, frames, 80)`` in dB, of any length, to a logit per class."""

    def __init__(self, classes: int) -> None:
        super().__init__()
        # Each band less the mean of its neighbours: a stethoscope's own response cancels.
        near = (torch.arange(SLOW_BANDS)[:, None] - torch.arange(SLOW_BANDS)).abs() <= 5
        self.contrast: Tensor
        self.register_buffer("contrast", torch.eye(SLOW_BANDS) - near / near.sum(0))
        self.tones = nn.Sequential(
            _block(3, 16, (1, 2)),
            _block(16, 32, (2, 2)),
            _block(32, 48, (1, 2)),
            _block(48, 48, (2, 1)),
        ).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.clicks = nn.Sequential(
            _line(3 * FAST_BANDS, 48, 3), _line(48, 48, 5, 2), _line(48, 48, 3, 2)
        )
        self.joint = nn.Sequential(_line(48 * 4, 96, 3), _line(96, 96, 3))
        self.head = nn.Sequential(nn.Dropout(0.3), nn.Linear(2 * 96, classes))

    def forward(self, rows: Tensor) -> Tensor:
        slow, peak, mean = rows.split([SLOW_BANDS, FAST_BANDS, FAST_BANDS], dim=2)  # type: ignore[no-untyped-call]
        planes = [
            (slow - slow.mean((1, 2), keepdim=True)) / 20,
            (slow - slow.mean(1, keepdim=True)) / 8,
            slow @ self.contrast / 5,
        ]
        tones = self.tones(torch.stack(planes, dim=3).permute(0, 3, 1, 2))
        time_mean = mean.mean(1, keepdim=True)
        lines = [
            (peak - mean) / 4 - 1,
            (mean - time_mean) / 6,
            (peak - time_mean.mean(2, keepdim=True)) / 20,
        ]
        clicks = self.clicks(torch.cat(lines, dim=2).transpose(1, 2))
        parts = [tones[..., :3].amax(3), tones[..., 3:].amax(3), tones.mean(3), clicks]
        steps = self.joint(torch.cat(parts, dim=1))
        logits: Tensor = self.head(torch.cat([steps.mean(2), steps.amax(2)], dim=1))
        return logits

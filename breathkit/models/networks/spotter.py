"""The layers of ``spotter``."""

import torch
from torch import Tensor, nn

from breathkit.models.networks.tagger import plane

_RANGE = 60.0  # dB under the loudest sound nearby at which all is silence
_NEAR, _AROUND = 41, 161  # frames


def moving_mean(levels: Tensor) -> Tensor:
    """Average along the last axis. ``avg_pool1d`` would take as long as the rest of the network."""

    def summed(values: Tensor) -> Tensor:
        sums = nn.functional.pad(values, (_AROUND // 2 + 1, _AROUND // 2)).cumsum(2)
        return sums[:, :, _AROUND:] - sums[:, :, :-_AROUND]

    mean = levels.mean(2, keepdim=True)  # taken off, so that the sums stay small and exact
    return mean + summed(levels - mean) / summed(torch.ones_like(levels[:, :1]))


class Spotter(nn.Module):
    """From levels in dB, ``(rows, frames, bands)``, to ``(rows, frames / 4, 2 + classes)``.

    The outputs are those of ``Crnn``. Unlike that, it hears the shape of a sound's spectrum, and
    compares a sound only with the second or two around it.
    """

    def __init__(self, bands: int, classes: int, typical: float) -> None:
        super().__init__()
        self.half_length = typical / 2
        self.convolutions = nn.Sequential(
            plane(2, 24, (3, 5), (2, 2)),
            plane(24, 32, (3, 3), (1, 2)),
            plane(32, 48, (3, 3), (2, 2)),
            plane(48, 64, (3, 3), (1, 2)),
        )
        self.joint = plane(64 * -(-bands // 16), 96, (3, 1), (1, 1))
        self.lstm = nn.LSTM(96, 48, batch_first=True, bidirectional=True)
        self.dropout = nn.Dropout(0.1)
        self.head = nn.Sequential(nn.Linear(192, 64), nn.ReLU(), nn.Linear(64, 2 + classes))
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, rows: Tensor, halved: bool = False) -> Tensor:
        """``halved`` runs the convolutions in bfloat16, for training."""
        levels = rows.transpose(1, 2)
        loudest = nn.functional.max_pool1d(levels.amax(1, keepdim=True), _NEAR, 1, _NEAR // 2)
        shape = (levels - loudest).clamp(min=-_RANGE)
        levels = shape + loudest
        usual = moving_mean(levels)
        planes = torch.stack([shape / 15 + 2, (levels - usual) / 12], dim=3).permute(0, 3, 2, 1)
        with torch.autocast(rows.device.type, torch.bfloat16, enabled=halved is True):
            planes = self.convolutions(planes.contiguous(memory_format=torch.channels_last))
            steps = planes.permute(0, 2, 3, 1).flatten(2)[:, :, None].permute(0, 3, 1, 2)
            steps = self.dropout(self.joint(steps).permute(0, 2, 3, 1).flatten(2).float())
        outputs = self.head(self.dropout(torch.cat([steps, self.lstm(steps)[0]], dim=2)))
        distances = self.half_length * nn.functional.softplus(2 * outputs[..., :2] + 0.5)
        return torch.cat([distances, outputs[..., 2:]], dim=2)

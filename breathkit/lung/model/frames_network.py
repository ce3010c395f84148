"""The layers of ``lung-tagger`` on the kind ``lung-frames``, as in ``lung-sounds-0.2.0``."""

import torch
from torch import Tensor, nn

from breathkit.features.lung_frames import FAST_BANDS, SLOW_BANDS
from breathkit.lung.model.networks import with_distances
from breathkit.models.networks.layers import plane

_DECIBELS = 8.0  # a usual deviation
_NEIGHBOURS = 9  # bands


class FramesTagger(nn.Module):
    """From ``lung-frames``, ``(rows, frames, 80)``, to ``(rows, frames / 4, 5)``.

    The outputs are the distances to a breath's start and end in frames, then the logits of a
    breath, a wheeze and a crackle.
    """

    def __init__(self) -> None:
        super().__init__()
        bands = torch.arange(SLOW_BANDS)
        near = ((bands[:, None] - bands).abs() <= _NEIGHBOURS // 2).float()
        self.contrast: Tensor
        self.register_buffer("contrast", torch.eye(SLOW_BANDS) - near / near.sum(0), False)
        self.tones = nn.Sequential(
            plane(2, 16, (3, 5), (2, 2)),
            plane(16, 32, (3, 3), (1, 2)),
            plane(32, 48, (3, 3), (2, 2)),
            plane(48, 48, (3, 3), (1, 2)),
        )
        self.clicks = nn.Sequential(
            plane(3 * FAST_BANDS, 48, (3, 1), (1, 1)),
            plane(48, 48, (3, 1), (2, 1)),
            plane(48, 48, (3, 1), (2, 1)),
        )
        self.joint = plane(48 * 5, 96, (1, 1), (1, 1))
        self.lstm = nn.LSTM(96, 48, batch_first=True, bidirectional=True)
        self.dropout = nn.Dropout(0.1)
        self.hidden = nn.Linear(192, 64)
        self.head = nn.Linear(64, 5)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, rows: Tensor, mixed_precision: bool = False) -> Tensor:
        """Run the network. ``mixed_precision`` uses bfloat16 for the convolutions in training."""
        rows = (rows - rows[:, :1, :1]) / _DECIBELS  # small sums round alike in all runtimes
        slow, peak, mean = rows.split([SLOW_BANDS, FAST_BANDS, FAST_BANDS], dim=2)  # type: ignore[no-untyped-call]
        # Less each band's own mean, neither gain nor the stethoscope's response is left.
        planes = torch.stack([slow - slow.mean(1, keepdim=True), 2 * slow @ self.contrast], dim=3)
        time_mean = mean.mean(1, keepdim=True)
        fast = torch.cat([peak - time_mean, mean - time_mean, 2 * (peak - mean) - 1], dim=2)
        with torch.autocast(rows.device.type, torch.bfloat16, enabled=mixed_precision is True):
            tones = self.tones(planes.permute(0, 3, 1, 2)).permute(0, 2, 3, 1).flatten(2)
            clicks = self.clicks(fast[:, :, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
            both = torch.cat([tones[:, :, None], clicks], dim=3).permute(0, 3, 1, 2)
            steps = self.dropout(self.joint(both).permute(0, 2, 3, 1).flatten(2).float())
        steps = self.dropout(torch.cat([steps, self.lstm(steps)[0]], dim=2))
        return with_distances(self.head(self.hidden(steps).relu()))

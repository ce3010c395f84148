"""The encoders' layers: from ``(windows, frames, features)`` to ``(windows, frames, outputs)``."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from breathkit.features.encoded import CODE


class Lstm(nn.Module):
    """An LSTM that gives only its outputs, so that it can be stacked."""

    def __init__(self, before: int, after: int, *, both_ways: bool = False) -> None:
        super().__init__()
        self.lstm = nn.LSTM(before, after, batch_first=True, bidirectional=both_ways)

    def forward(self, rows: Tensor) -> Tensor:
        outputs: Tensor = self.lstm(rows)[0]
        return outputs


class SBreathNet(nn.Module):
    """SBreathNet, with one branch for the time-domain features and one for the rest.

    If there is only one of the two groups, both branches take it.
    """

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        every = list(range(len(names)))
        timed = [index for index in every if names[index].startswith(("td_", "tddf"))]
        self.columns = [timed or every, sorted({*every} - {*timed}) or every]
        self.branches = nn.ModuleList(
            nn.Sequential(Lstm(len(branch_columns), 32), Lstm(32, 28), nn.Linear(28, 16), nn.ReLU())
            for branch_columns in self.columns
        )
        self.head = nn.Sequential(nn.Linear(32, 32), nn.ReLU(), nn.Linear(32, 1), nn.Tanh())

    def forward(self, rows: Tensor) -> Tensor:
        pairs = zip(self.branches, self.columns, strict=True)
        joined = torch.cat(
            [branch(rows[:, :, branch_columns]) for branch, branch_columns in pairs], dim=2
        )
        outputs: Tensor = self.head(joined)
        return outputs


class BiLstm(nn.Module):
    """Four BiLSTMs. The first one's output skips ahead, to join the third's."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        first, second, third, fourth = (
            Lstm(before, 32, both_ways=True) for before in (len(names), 64, 64, 64)
        )
        self.first, self.middle = first, nn.Sequential(second, third)
        self.head = nn.Sequential(fourth, nn.Linear(64, 1), nn.Tanh())

    def forward(self, rows: Tensor) -> Tensor:
        early = self.first(rows)
        outputs: Tensor = self.head(early + self.middle(early))
        return outputs


class Autoencoder(nn.Sequential):
    """An autoencoder: two LSTMs encode, and two LSTMs and a dense layer decode."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(
            nn.Sequential(Lstm(len(names), 128), Lstm(128, CODE)),
            nn.Sequential(Lstm(CODE, 64), Lstm(64, 128), nn.Linear(128, len(names))),
        )

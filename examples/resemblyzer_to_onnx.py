"""Export Resemblyzer's speaker encoder: ``resemblyzer_to_onnx.py OUT.onnx``.

Its wheel holds the weights, under the Apache licence: ``pip install --no-deps resemblyzer``. The
network is that of Wan et al., "Generalized End-to-End Loss for Speaker Verification".
"""

import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import onnx
import torch

from breathkit.models.networks.exporting import to_onnx


class SpeakerEncoder(torch.nn.Module):
    """From ``(rows, frames, 40)`` of mel power to ``(rows, 256)`` of length 1."""

    def __init__(self) -> None:
        super().__init__()
        self.lstm = torch.nn.LSTM(40, 256, 3, batch_first=True)
        self.linear = torch.nn.Linear(256, 256)

    def forward(self, mel: torch.Tensor) -> torch.Tensor:
        last = self.lstm(mel)[0][:, -1]
        return torch.nn.functional.normalize(self.linear(last).relu(), dim=1)


if __name__ == "__main__":
    if not (package := find_spec("resemblyzer")) or not package.origin:
        sys.exit("error: the weights are not here: pip install --no-deps resemblyzer")
    file = Path(package.origin).with_name("pretrained.pt")
    weights = torch.load(file, map_location="cpu", weights_only=True)["model_state"]
    encoder = SpeakerEncoder().eval()
    encoder.load_state_dict({name: weights[name] for name in encoder.state_dict()})
    onnx.save(to_onnx(encoder, np.zeros((1, 160, 40), np.float32), {1: "frames"}), sys.argv[1])

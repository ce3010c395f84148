"""Export a ``lung-tagger``'s ensemble and quality classifier as one graph, and read its weights."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from breathkit.arrays import Floats
from breathkit.lung.model.batches import LONG
from breathkit.lung.model.chunking import run_as_tagger
from breathkit.lung.model.networks import QualityClassifier, Tagger, tone_planes, views_of
from breathkit.lung.model.outputs import FINDINGS
from breathkit.models.graph import Graph
from breathkit.models.networks.exporting import to_onnx


class Ensemble(nn.Module):
    """The networks as one module, from frames to the columns that ``outputs`` lists."""

    def __init__(self, taggers: Sequence[nn.Module], screen: QualityClassifier) -> None:
        super().__init__()
        self.taggers, self.screen = nn.ModuleList(taggers), screen
        self.eval()

    def forward(self, rows: Tensor) -> Tensor:
        if detailed := [one for one in self.taggers if isinstance(one, Tagger)]:
            views = views_of(rows)
            tones, each = views.tones, [one.from_views(views) for one in detailed]
        else:
            tones, each = tone_planes(rows), [one(rows) for one in self.taggers]
        mean = torch.stack(each).mean(dim=0)
        findings = [outputs[..., FINDINGS] for outputs in each]
        return torch.cat([mean, self.screen.from_tones(tones), *findings], dim=2)

    def export(self, graph: Graph, value: str, width: int) -> str:
        """Export without constant folding, so that the weights keep torch's names for
        fine-tuning.
        """
        example = torch.zeros(1, LONG + 1, width).numpy()
        return graph.embed(to_onnx(self, example, {1: "frames"}, fold=False), value)


@torch.no_grad()
def outputs_of(network: nn.Module, frames: Floats) -> Floats:
    return run_as_tagger(
        lambda block: network(torch.tensor(block, dtype=torch.float32)).numpy(), frames
    )

"""Build lung-phases.npz, lung-crackles.npz and lung-wheezes.npz in OUT, for breathkit/bundled/."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.io import Head, Model
from breathkit.lung.measures.networks import CRACKLES, PHASES, WHEEZES
from breathkit.models.graph import INPUT, Graph
from breathkit.models.networks.exporting import to_onnx
from breathkit.table import Step
from breathkit.table.targets import REPRESENTATION
from model_building.auscultation import candidates, findings, phases
from model_building.lung.corpora import Source, sources
from model_building.running import arguments, side_by_side

_TRAINERS: dict[str, Callable[[list[Source], float], list[nn.Module]]] = {
    PHASES: phases.train,
    CRACKLES: partial(candidates.train, findings.CRACKLES),
    WHEEZES: partial(candidates.train, findings.WHEEZES),
}


class Mean(nn.Module):
    def __init__(self, members: list[nn.Module]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(self, rows: Tensor) -> Tensor:
        return torch.stack([member(rows) for member in self.members]).sum(dim=0) / len(self.members)


def build(data: Path, left_out: Mapping[Path, tuple[str, ...]], scale: float) -> None:
    """Train a set of networks for each folder, leaving out the subjects of the listed
    partitions.
    """
    every = [one for one in sources(data) if not one.excerpt]
    jobs: dict[Path, Callable[[Path], object]] = {}
    for folder, parts in left_out.items():
        folder.mkdir(exist_ok=True)
        used = [one for one in every if one.person.part not in parts]
        jobs |= {folder / f"{name}.npz": partial(_write, name, used, scale) for name in _TRAINERS}
    side_by_side(jobs)


def _write(name: str, used: list[Source], scale: float, out: Path) -> None:
    network = Mean(_TRAINERS[name](used, scale)).eval()
    width, graph = next(network.parameters()).shape[1], Graph()
    exported = to_onnx(network, np.zeros((1, 9, width), np.float32), {1: "frames"})
    Model(
        graph=graph.finish([1, "frames", width], [graph.embed(exported, INPUT)], steps=True),
        learner=Step("train", name),
        heads=[Head(name, [], len(used), encodes=REPRESENTATION)],
        view="frames",
        feature_names=[f"input{k}" for k in range(width)],
        sequence=True,
        kinds=(),
        segmentation=(),
        seed=0,
        versions={library: version(library) for library in ("numpy", "onnx", "torch")},
        training={},
    ).save(out)


if __name__ == "__main__":
    given = arguments(__doc__)
    build(given.data, {given.out: ()}, given.scale)

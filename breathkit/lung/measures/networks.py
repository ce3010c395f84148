"""The small bundled networks that find phases on the chest, crackles and wheezes."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from breathkit import bundled
from breathkit.arrays import Floats
from breathkit.bundled.loading import as_model
from breathkit.bundled.runtime import run_graph

PHASES, CRACKLES, WHEEZES = "lung-phases", "lung-crackles", "lung-wheezes"


class Networks(NamedTuple):
    """The ONNX graphs of the phase, crackle and wheeze networks."""

    phases: bytes
    crackles: bytes
    wheezes: bytes

    def inspiration_logits(self, envelopes: Floats) -> Floats:
        return run_graph(self.phases, [envelopes[None]])[0].ravel()

    def crackle_logits(self, features: Floats) -> Floats:
        return run_graph(self.crackles, [features[None]])[0].ravel()

    def wheeze_logits(self, features: Floats) -> Floats:
        return run_graph(self.wheezes, [features[None]])[0].ravel()


@cache
def networks_in(folder: Path = Path(bundled.__file__).parent) -> Networks:
    return Networks(
        *(as_model(folder / f"{name}.npz").graph for name in (PHASES, CRACKLES, WHEEZES))
    )

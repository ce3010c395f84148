"""A trained model in memory, and as an .npz file: an ONNX graph and what it was made from."""

import hashlib
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from breathkit import __version__
from breathkit.arrays import Array
from breathkit.errors import BreathkitError
from breathkit.io import archive
from breathkit.io.history import Step, steps_from_json
from breathkit.io.output import open_output
from breathkit.io.paths import PathLike

FORMAT = "breathkit-model"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Head:
    """One target of a model, and one output of its graph. ``classes`` is empty for a number.

    ``renames`` turns labels as data spell them into classes. ``events`` marks a detector.
    """

    target: str
    classes: list[str]
    rows: int
    mean: float | None = None
    chosen: dict[str, Any] = field(default_factory=dict)
    renames: dict[str, str] = field(default_factory=dict)
    events: bool = False

    @property
    def task(self) -> str:
        return "events" if self.events else "classification" if self.classes else "regression"


@dataclass(frozen=True)
class Model:
    """All that ``predict`` needs.

    ``view`` names the form in which the graph takes features. ``segmentation`` is None if the
    training rows were cut in different ways. ``training`` holds digests of subjects and audio.
    """

    graph: bytes = field(repr=False)
    learner: Step
    heads: list[Head]
    view: str
    feature_names: list[str]
    sequence: bool
    kinds: tuple[Step, ...]
    segmentation: tuple[Step, ...] | None
    seed: int
    versions: dict[str, str]
    training: dict[str, list[str]] = field(repr=False)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.graph).hexdigest()[:16]

    def meta(self) -> dict[str, Any]:
        """Return everything but the graph, as it is stored."""
        steps = self.segmentation
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "breathkit": __version__,
            "model": self.learner.as_json(),
            "classes": self.heads[0].classes,
            "targets": [asdict(head) for head in self.heads],
            "view": self.view,
            "feature_names": self.feature_names,
            "sequence": self.sequence,
            "kinds": [kind.as_json() for kind in self.kinds],
            "segmentation": None if steps is None else [step.as_json() for step in steps],
            "seed": self.seed,
            "versions": self.versions,
            "training": self.training,
        }

    def save(self, destination: PathLike) -> None:
        """Write the model as .npz. ``-`` is standard output."""
        with open_output(destination) as stream:
            graph = np.frombuffer(self.graph, dtype=np.uint8)
            archive.write(stream, {"onnx": graph}, self.meta(), compress=True)


def from_archive(arrays: dict[str, Array], meta: dict[str, Any], *, name: str) -> Model:
    """Unpack a model file."""
    archive.check_version(meta, FORMAT_VERSION, name=name)
    try:
        steps = meta["segmentation"]
        return Model(
            graph=arrays["onnx"].tobytes(),
            learner=steps_from_json("train", [meta["model"]])[0],
            heads=[Head(**head) for head in meta["targets"]],
            view=meta["view"],
            feature_names=list(meta["feature_names"]),
            sequence=meta["sequence"],
            kinds=steps_from_json("featurize", meta["kinds"]),
            segmentation=None if steps is None else steps_from_json("segment", steps),
            seed=meta["seed"],
            versions=dict(meta["versions"]),
            training=dict(meta["training"]),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise BreathkitError(f"{name} is a damaged model file: {error!r}") from None

"""Make a model file of trained networks: calibrate them, and add the quality classifier."""

from importlib.metadata import version
from pathlib import Path

import numpy as np
import torch

from breathkit.arrays import Array
from breathkit.evaluation.seen import subject_digest
from breathkit.features.plan import plan
from breathkit.io import Head, Model, Recording
from breathkit.lung.model.annotations import EITHER
from breathkit.lung.model.calibrating import calibrate
from breathkit.lung.model.ensemble import Ensemble, outputs_of
from breathkit.lung.model.learner import TaggerSettings
from breathkit.lung.model.networks import QualityClassifier, Tagger
from breathkit.lung.task import inference
from breathkit.lung.task.labels import CLASSES
from breathkit.models.base import Problem
from breathkit.models.graph import INPUT, Graph
from breathkit.models.views import as_objects
from breathkit.settings import recorded
from breathkit.stages.train import check_export
from breathkit.table import Step
from breathkit.table.predictions import TAGGER
from breathkit.table.targets import FINDINGS
from model_building import cache
from model_building.lung.corpora import Source
from model_building.lung.mixtures import Metadata
from model_building.lung.pooling import SCORED
from model_building.lung.training import SCREEN_FOLD, TrainingSplit

SETTINGS = TaggerSettings(balance_by="corpus", specificity=0.85, pooling="worst")
_CALLED_POOR = 0.05  # the share of the good recordings that may be called poor


def assemble(
    mixtures: Path,
    sources: list[Source],
    split: TrainingSplit,
    taggers: dict[int, Path],
    screen: Path,
    out: Path,
) -> None:
    """Join the fold networks and the quality classifier into one model, calibrated out of fold."""
    rows, metadata = cache.fetch(mixtures)
    networks = {fold: Tagger() for fold in taggers}
    for fold, network in networks.items():
        network.load_state_dict(torch.load(taggers[fold]))
    whole = Ensemble(list(networks.values()), _screen(screen, rows, metadata))
    held = [
        row
        for row, one in enumerate(metadata)
        if one in split and one.person.fold in networks and one.is_real
        if one.person.corpus in SCORED and np.isfinite(one.annotations.said[EITHER])
    ]
    unseen = Problem(
        as_objects([outputs_of(networks[metadata[row].person.fold], rows[row]) for row in held]),
        as_objects([metadata[row].annotations for row in held]),
        np.unique([str(metadata[row].person) for row in held], return_inverse=True)[1],
        classes=len(CLASSES),
        seed=0,
        sources=np.unique([metadata[row].person.corpus for row in held], return_inverse=True)[1],
    )
    calibration = calibrate(unseen, SETTINGS, breaths=True)
    chosen = {"normal": "normal", **calibration.as_stored(), "marked": True}

    kinds, graph = plan("lung-detail", {}), Graph()
    output = whole.export(graph, INPUT, len(kinds.names))
    finished = graph.finish([1, "frames", len(kinds.names)], [output], steps=True)
    for row in rows[held[:: len(held) // 10 + 1]]:
        frames = row.astype(np.float32)
        check_export(outputs_of(whole, frames), inference.outputs_of(finished, frames), TAGGER)
    used = [one for one in sources if split.admits(one.person)]
    files = {piece.path for one in used for piece in one.pieces}
    Model(
        graph=finished,
        learner=Step("train", TAGGER, recorded(SETTINGS)),
        heads=[Head("label", CLASSES, len(used), chosen=chosen, encodes=FINDINGS)],
        view="frames",
        feature_names=kinds.names,
        sequence=True,
        kinds=kinds.steps,
        segmentation=(),
        seed=0,
        versions={name: version(name) for name in ("numpy", "onnx", "torch")},
        training={
            "subjects": sorted({subject_digest(one.person.subject) for one in used}),
            "audio": sorted({Recording(path).digest for path in files}),
        },
    ).save(out)


def _screen(weights: Path, rows: Array, metadata: list[Metadata]) -> QualityClassifier:
    """Set the quality classifier's thresholds on its held-out fold.

    That for "mostly heart" lies halfway between the least heart-like hearts and the most heart-like
    lungs. That for "poor" lets most good recordings pass.
    """
    screen = QualityClassifier().eval()
    screen.load_state_dict(torch.load(weights))

    def quantile(corpora: tuple[str, ...], column: int, share: float) -> float:
        logits = [
            outputs_of(screen, rows[row])[:, column].mean()
            for row, one in enumerate(metadata)
            if one.is_real and (one.person.part, one.person.fold) == ("tuning", SCREEN_FOLD)
            if one.person.corpus in corpora and one.sort[1] != 1
        ]
        return float(np.quantile(logits, share)) if logits else 0

    heart = (quantile(("heart",), 0, 0.1) + quantile(SCORED, 0, 0.99)) / 2
    screen.sorts.bias.data -= torch.tensor([heart, quantile(("sprsound",), 1, 1 - _CALLED_POOR), 0])
    return screen

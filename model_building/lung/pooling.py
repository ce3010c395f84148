"""Make OUT/lung-sounds.npz from the networks of ``lung-sounds-0.3.0``, pooled by recurrence.

The threshold is fitted to out-of-fold verdicts: each person is scored by the network that was not
trained on them.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from breathkit.arrays import Floats
from breathkit.bundled.loading import as_model
from breathkit.features.lung_detail import RATE, detail_frames
from breathkit.io import Model
from breathkit.lung.model.annotations import EITHER
from breathkit.lung.model.calibrating import with_pooling
from breathkit.lung.task import inference
from breathkit.models.base import Problem
from breathkit.models.networks.settings import TaggerSettings
from breathkit.models.views import as_objects
from breathkit.settings import recorded
from breathkit.table import Step
from breathkit.table.paths import PathLike
from model_building.lung.corpora import Source, sources
from model_building.lung.training import FOLDS, TrainingSplit
from model_building.running import arguments

SETTINGS = TaggerSettings(balance_by="corpus", specificity=0.9, pooling="recurrence")
SCORED = ("sprsound", "kauh", "icbhi")


def repool(start: PathLike, recordings: list[Source], split: TrainingSplit, out: Path) -> None:
    model = as_model(start)
    held = [
        one
        for one in recordings
        if split.admits(one.person) and one.person.fold in FOLDS and one.person.corpus in SCORED
        if np.isfinite(one.annotations.said[EITHER]) and not one.excerpt
    ]
    unseen = Problem(
        as_objects([out_of_fold(model, one) for one in held]),
        as_objects([one.annotations for one in held]),
        np.unique([str(one.person) for one in held], return_inverse=True)[1],
        classes=2,
        seed=0,
        sources=np.unique([one.person.corpus for one in held], return_inverse=True)[1],
    )
    stored = with_pooling(inference.calibration_of(model), unseen, SETTINGS).as_stored()
    head = replace(model.heads[0], chosen=model.heads[0].chosen | stored)
    learner = Step("train", model.learner.name, recorded(SETTINGS))
    replace(model, heads=[head], learner=learner).save(out)


def out_of_fold(model: Model, source: Source) -> Floats:
    outputs = inference.Inference.of_frames(model, detail_frames(source.sound(), RATE))
    return outputs.each_network[[*FOLDS].index(source.person.fold)]


if __name__ == "__main__":
    given = arguments(__doc__)
    repool(
        "lung-sounds-0.3.0",
        sources(given.data),
        TrainingSplit("lung-sounds"),
        given.out / "lung-sounds.npz",
    )

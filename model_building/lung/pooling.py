"""Make OUT/lung-sounds.npz from the networks of ``lung-sounds-0.3.0``, pooled by recurrence.

The threshold is fitted to out-of-fold verdicts: each person is scored by the network that was not
trained on them. That file then holds the networks of both models, so OUT/lung-sounds-0.3.0.npz is
written without them.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from breathkit.arrays import Floats
from breathkit.bundled.loading import as_model
from breathkit.io import Model, npz
from breathkit.io.archives.model import SHARES_GRAPH
from breathkit.lung.model.annotations import EITHER
from breathkit.lung.model.calibrating import with_pooling
from breathkit.lung.model.kind import RATE, detail_frames
from breathkit.lung.model.learner import TaggerSettings
from breathkit.lung.task import inference
from breathkit.models.base import Problem
from breathkit.models.views import as_objects
from breathkit.settings import recorded
from breathkit.table import Step
from breathkit.table.paths import PathLike
from model_building.lung.corpora import Source, sources
from model_building.lung.training import FOLDS, TrainingSplit
from model_building.running import arguments

SETTINGS = TaggerSettings(balance_by="corpus", specificity=0.9, pooling="recurrence")
EARLIER = "lung-sounds-0.3.0"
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


def save_without_graph(model: Model, out: Path) -> None:
    """Write the file of a bundled model that has a ``graph_of``."""
    with out.open("wb") as stream:
        npz.write(stream, {}, model.meta() | {SHARES_GRAPH: True}, compress=True)


def out_of_fold(model: Model, source: Source) -> Floats:
    outputs = inference.Inference.of_frames(model, detail_frames(source.sound(), RATE))
    return outputs.each_network[[*FOLDS].index(source.person.fold)]


if __name__ == "__main__":
    given = arguments(__doc__)
    repool(
        EARLIER,
        sources(given.data),
        TrainingSplit("lung-sounds"),
        given.out / "lung-sounds.npz",
    )
    save_without_graph(as_model(EARLIER), given.out / f"{EARLIER}.npz")

"""Build the cough counter: OUT/coughs.npz, which is then copied to breathkit/bundled/.

It learns from the part "train". The part "tuning" sets its thresholds, and "test" gives its curve.
"""

from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from breathkit.arrays import Array
from breathkit.bundled import BUNDLED, COUGHS
from breathkit.bundled.runtime import run_detector
from breathkit.features.plan import plan
from breathkit.io import Head, Model, Recording
from breathkit.models.graph import INPUT, Graph
from breathkit.models.networks.spotter import Spotter
from breathkit.models.networks.spotter_training import export
from breathkit.settings import recorded
from breathkit.stages.train import check_export
from breathkit.table import Step
from model_building import cache
from model_building.coughs import curve, mixtures, training
from model_building.coughs.sources import Source, decoded, listed, of_part
from model_building.running import arguments, side_by_side


@dataclass(frozen=True)
class Round:
    """So many new mixtures, and then so many steps on them and on all earlier ones.

    A ``hard`` round adds instruments, and other sounds that are shaped like coughs.
    """

    mixtures: int
    steps: int
    rate: float
    hard: bool = False


ROUNDS = (
    Round(7000, 3000, 0.005),
    Round(6000, 4000, 0.003),
    Round(6000, 5000, 0.002),
    Round(9000, 6000, 0.002, hard=True),
)
_SHAPED = (
    "words",
    "sentences",
    "cries",
    "baby-cry",
    "foley",
    "effect",
    "dog-bark",
    "rooster",
    "rain",
    "sea-waves",
)
TRIAL_SCENES = 700


def build(data: Path, out: Path, scale: float) -> None:
    work = out / "work"
    files = listed(data, work, trial=scale < 1)
    sources = decoded(files, work)
    stems: list[Path] = []
    weights: Path | None = None
    first = 0
    for number, one in enumerate(ROUNDS, 1):
        seeds = range(first, first := first + max(4, round(scale * one.mixtures)))
        stems.append(work / f"mixtures-{number}")
        if not cache.is_stored(stems[-1]):
            taught = _taught(sources, one)
            mined = training.mined(taught, weights, number) if weights else []
            shaped = _shaped(taught) if one.hard else []
            mixtures.make(stems[-1], of_part(taught + mined + shaped, "train"), seeds)
        job = partial(
            training.train_round, stems, weights, max(2, round(scale * one.steps)), one.rate
        )
        side_by_side({(weights := work / f"round-{number}.pt"): job})
    network = training.network_in(weights)
    chosen = _operating_points(network, sources, work, max(8, round(scale * TRIAL_SCENES)))
    trained_on = [one for one in files if one.part == "train"]
    _model(network, chosen, trained_on, cache.fetch(stems[0])[0][:5]).save(out / "coughs.npz")


def _taught(sources: list[Source], round_: Round) -> list[Source]:
    return [s for s in sources if s.part == "train" and (round_.hard or s.label != "instrument")]


def _shaped(sources: list[Source]) -> list[Source]:
    """List the sounds to shape like coughs, about equally many of each class."""
    by_label = of_part(sources, "train")
    sorts = [by_label[label] for label in _SHAPED if label in by_label]
    return [
        replace(own[k * len(own) // 400], label="outburst") for own in sorts for k in range(400)
    ]


def _operating_points(
    network: Spotter, sources: list[Source], work: Path, count: int
) -> dict[str, object]:
    def curve_of(part: str) -> curve.Curve:
        trial = curve.trial_of(sources, part, work, count)
        outputs = (training.outputs_of(network, rows) for rows in (trial.mixtures, trial.others))
        return curve.measured(trial, *outputs)

    tuning, test = curve_of("tuning"), curve_of("test")
    points = {name: tuning.threshold_for(rate) for name, rate in curve.POINTS.items()}
    points = dict(BUNDLED[COUGHS].points) | points
    shown = np.isin(curve.THRESHOLDS, [*curve.THRESHOLDS[::10], *points.values()])
    return {
        "threshold": points[curve.DEFAULT],
        "bout": training.SETTINGS.bout,
        "points": points,
        "curve": {
            "threshold": curve.THRESHOLDS[shown].tolist(),
            "found": test.found[shown].round(3).tolist(),
            "false_an_hour": test.false_an_hour[shown].round(2).tolist(),
            "hours": round(test.hours, 2),
        },
    }


def _model(
    network: Spotter, chosen: dict[str, object], trained_on: list[Source], sample: Array
) -> Model:
    kinds, graph = plan("cough-frames", {}), Graph()
    output = export(network, graph, INPUT)
    finished = graph.finish([1, "frames", len(kinds.names)], [output], steps=True)
    for row, expected in zip(sample, training.outputs_of(network, sample), strict=True):
        check_export(expected, run_detector(finished, row.astype(np.float32)), "spotter")
    return Model(
        graph=finished,
        learner=Step("train", "spotter", recorded(training.SETTINGS)),
        heads=[Head("label", [], len(trained_on), chosen=chosen, events=True)],
        view="frames",
        feature_names=kinds.names,
        sequence=True,
        kinds=kinds.steps,
        segmentation=(),
        seed=0,
        versions={name: version(name) for name in ("numpy", "onnx", "torch")},
        training={
            "subjects": [],
            "audio": sorted({Recording(one.path).digest for one in trained_on}),
        },
    )


if __name__ == "__main__":
    given = arguments(__doc__)
    build(given.data, given.out, given.scale)

"""Solanki et al.: a person's sex from the sound of their breath, as cycles, chunks or frames."""

from typing import Any

from breathkit.studies.base import Study, Work, is_coswara, require
from breathkit.synthetic.patients import mouths, write_patients
from breathkit.table import Table

_CHUNKS = {1: 0.75, 2: 0.73, 3: 0.77, 4: 0.74, 5: 0.76}  # the paper's accuracy, by the seconds
_FRAMES = {10: 0.73, 50: 0.75, 100: 0.76, 200: 0.77}


def _check(rows: Table, settings: Any) -> None:
    require(rows, sex="each person's sex")


def _recordings(work: Work) -> str:
    where = ["sex!=", *["sound=breathing-deep"] * is_coswara(work.rows)]
    return work.pipeline.scan(work.data, work.named("recordings"), where=where)


def _features(work: Work, rows: str, name: str, kind: str = "mfcc-stats", **settings: int) -> str:
    """Extract features at the highest sample rate that all the recordings have."""
    rate = min(map(int, work.pipeline.table(_recordings(work)).column("sample_rate")))
    return work.pipeline.featurize(
        rows, work.named(name), kind=kind, settings={"sample_rate": rate} | settings
    )


def _cut(work: Work, name: str, method: str, **settings: object) -> str:
    return work.pipeline.segment(
        _recordings(work), work.named(name), method=method, settings=settings
    )


def _network(work: Work, model: str = "cnn-lstm", steps: int = 300) -> dict[str, Any]:
    return {"model": model, "target": "sex", "settings": work.schedule(300, steps, 15)}


def _cycles(work: Work) -> str:
    return _cut(work, "cycles", "breath", cycles=True)


def _chunks(work: Work, seconds: int) -> str:
    return _features(
        work, _cut(work, f"chunks-{seconds}s", "fixed", length=seconds), f"chunks-{seconds}s"
    )


def main(work: Work) -> None:
    cycles, title = _features(work, _cycles(work), "cycles"), "Cycles: MFCC statistics, CNN-LSTM"
    work.classify("cycles-cnn-lstm", title, cycles, _network(work), 0.76, leaky=True)
    work.classify("chunks-3s", "Chunks of 3 s", _chunks(work, 3), _network(work), _CHUNKS[3])
    work.without_sound(_cycles(work), "sex")


def images(work: Work) -> None:
    features, model = _features(work, _cycles(work), "images", "mel-image"), _network(work, "cnn2d")
    work.classify("cycles-cnn2d", "Cycles: images, CNN", features, model, 0.77, leaky=True)


def chunks(work: Work) -> None:
    for seconds, paper in _CHUNKS.items():
        name, title = f"length-{seconds}s", f"Length of a chunk: {seconds} s"
        work.classify(name, title, _chunks(work, seconds), _network(work), paper, seconds == 3)
    svm = {"model": "svm", "target": "sex"}
    work.classify("chunks-3s-svm", "Chunks of 3 s, SVM", _chunks(work, 3), svm, leaky=True)


def frames(work: Work) -> None:
    for count, paper in _FRAMES.items():
        features = _features(work, _chunks(work, 3), name := f"frames-{count}", frames=count)
        work.classify(name, f"{count} frames of a 3 s chunk", features, _network(work), paper)
    draws = _features(work, _cut(work, "draws", "repeat", count=5), "draws", frames=100)
    work.classify("draws", "Draws of 100 frames", draws, _network(work), 0.80, leaky=True)


def controls(work: Work) -> None:
    pieces = work.counting_pieces()
    for model, kind, steps in (("cnn-lstm", "mfcc-stats", 300), ("cnn2d", "mel-image", 100)):
        title = f"Sex from counting: {kind}, {model}"
        work.control(model, title, pieces, {"kind": kind}, **_network(work, model, steps))


def _practice(folder: str, seed: int) -> Table:
    return write_patients(folder, mouths, 28, seed)


STUDY = Study(
    "sex-from-breath",
    "A person's sex from their breathing into a microphone.",
    'Solanki et al., "Do Vocal Breath Sounds Encode Gender Cues for Automatic Gender '
    'Classification?" It has 106 people on one studio microphone, and folds by subject.',
    "Coswara, or a table with path, subject and sex.",
    _check,
    {part.__name__: part for part in (main, images, chunks, frames)},
    _practice,
    controls,
    practice_settings={"epochs": 40},
)

"""Mukherjee et al.: healthy or not, from graded cepstra of linear prediction, cycle by cycle."""

from typing import Any

from breathkit.errors import BreathkitError
from breathkit.importing.wording import means_normal
from breathkit.studies.base import Study, Work, require
from breathkit.synthetic.patients import cycles, write_patients
from breathkit.table import Table
from breathkit.table.columns import ABNORMAL, LABEL

# The paper's accuracies. binned-bayes and tree stand for its Bayes net and its decision table.
_SIZES = {10: 0.9391, 20: 0.9001, 30: 0.9922, 40: 0.8919, 50: 0.9878}
_MODELS = {
    **{"naive-bayes": 0.8898, "binned-bayes": 0.9826, "svm": 0.9859, "linear-svm": 0.9859},
    **{"logistic": 0.9870, "rbf-net": 0.9582, "tree": 0.9862, "rnn": 0.9382},
}
_RATE = 4000  # ICBHI's lowest


def _is_marked_corpus(rows: Table) -> bool:
    layouts = {step.name for step in rows.steps("scan") or ()}
    return bool(layouts & {"icbhi", "sprsound"}) and not rows.has_times


def _target(rows: Table) -> str:
    if _is_marked_corpus(rows) or any(rows.get(ABNORMAL)):
        return "abnormal"
    normal = {label for label in set(rows.names(rows.spelling(LABEL))) if means_normal(label)}
    if len(normal) != 1:
        raise BreathkitError(f"in {rows.name}, give the healthy cycles the one label normal")
    return f"label!={normal.pop()}"


def _check(rows: Table, settings: Any) -> None:
    require(rows, **{} if _is_marked_corpus(rows) else {"label": "normal for a healthy cycle"})
    _target(rows)


def _cycles(work: Work) -> str:
    rows = work.pipeline.scan(work.data, work.named("recordings"))
    if _is_marked_corpus(work.rows):
        return work.pipeline.segment(rows, work.named("cycles"), method="annotations")
    return rows


def _features(work: Work, size: int = 30) -> str:
    settings = {"sample_rate": _RATE, "dimensions": size}
    return work.pipeline.featurize(
        _cycles(work), work.named(f"lpcc-{size}"), kind="lpcc", settings=settings
    )


def _perceptron(work: Work, **changes: float) -> dict[str, Any]:
    """Return the settings of the paper's best model, a multilayer perceptron."""
    settings = {"activation": "sigmoid", "solver": "sgd", "learning_rate": 0.5, "momentum": 0.2}
    return {"model": "mlp", "settings": settings | {"hidden": 16} | work.schedule(500) | changes}


def _aimed(work: Work, model: dict[str, Any]) -> dict[str, Any]:
    return model | {"target": _target(work.rows)}


def main(work: Work) -> None:
    model, title = _aimed(work, _perceptron(work)), "Perceptron, 30 dimensions"
    work.classify("mlp-30", title, _features(work), model, _SIZES[30], leaky=True)
    work.without_sound(_cycles(work), _target(work.rows))


def dimensions(work: Work) -> None:
    for size in sorted(_SIZES.keys() - {30}):
        model, title = _aimed(work, _perceptron(work)), f"Perceptron, {size} dimensions"
        work.classify(f"mlp-{size}", title, _features(work, size), model, _SIZES[size])


def classifiers(work: Work) -> None:
    for name, paper in _MODELS.items():
        settings = work.schedule(100, patience=10) | {"batch": 64} if name == "rnn" else {}
        model = _aimed(work, {"model": name, "settings": settings})
        work.classify(name, name, _features(work), model, paper, leaky=True)


def descent(work: Work) -> None:
    for value in (0.1, 0.2, 0.3, 0.4, 0.5):
        model = _aimed(work, _perceptron(work, learning_rate=0.3, momentum=value))
        work.classify(f"momentum-{value}", f"Momentum {value}", _features(work), model)
    for value in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6):
        model = _aimed(work, _perceptron(work, learning_rate=value))
        work.classify(f"rate-{value}", f"Learning rate {value}", _features(work), model)


def controls(work: Work) -> None:
    pieces, rnn = work.counting_pieces(), {"model": "rnn", "settings": work.schedule(300, 300, 15)}
    for name, model in (("mlp", _perceptron(work)), ("rnn", rnn)):
        work.control(name, f"Sex from counting: lpcc, {name}", pieces, {"kind": "lpcc"}, **model)


def _practice(folder: str, seed: int) -> Table:
    return write_patients(folder, cycles, 30, seed)


STUDY = Study(
    "lung-screening",
    "Healthy or not, for each breathing cycle through a stethoscope.",
    'Mukherjee et al., "Automatic lung health screening using respiratory sounds". It has all '
    "6,898 cycles of ICBHI, in 5 folds that it does not say keep patients apart.",
    "ICBHI, SPRSound, or a table of cycles with path, subject and label (normal if healthy).",
    _check,
    {part.__name__: part for part in (main, dimensions, classifiers, descent)},
    _practice,
    controls,
    sheets=("labels.csv", "cycles.csv"),
)

"""A methods paragraph that says only what a table's history and columns show."""

from collections.abc import Iterator

from breathkit.errors import plural
from breathkit.evaluation.bootstrap import FEWEST_UNITS, RESAMPLES
from breathkit.evaluation.figures import Evaluation
from breathkit.models import MODELS
from breathkit.settings import as_text, defaults
from breathkit.table import Step, Table, history, predictions
from breathkit.table.columns import CHOSEN, SPLIT_BY
from breathkit.version import __version__

_NOT_SETTINGS = ("kinds", "covariates", "folds", "seed", "trained_on", "model", "graph", "labels")
_KEPT_WHOLE = {
    "subject": "with all rows of a subject in one fold",
    "recording": (
        "with recordings kept whole; subjects were not all known, so one may be in several folds"
    ),
    "row": "with neither subjects nor recordings known",
    predictions.LEAKY: (
        "with rows of one subject in several folds, so the scores do not hold for new people"
    ),
}


def methods_paragraph(report: Evaluation) -> str:
    table = report.rows if report.found is None else report.found
    return " ".join([*_data(report), *_pipeline(report, table), *_scoring(report)])


def _data(report: Evaluation) -> Iterator[str]:
    details = report.details
    source = f" from {plural(details['units'], details['resampled'])}" * (
        details["by"] != details["resampled"]
    )
    yield f"We scored {plural(report.n, details['by'])}{source} with breathkit {__version__}."
    if details.get("simulated"):
        yield "The recordings were simulated."


def _pipeline(report: Evaluation, table: Table) -> Iterator[str]:
    if None in (table.steps(stage) for stage in ("segment", "crossval", "predict")):
        yield "The rows were made in several ways, which are not described here."
        return
    for step in table.steps("segment") or ():
        if step.name == "model":
            yield "Events were found by a trained detector."
        elif step != history.GIVEN:
            yield f"Recordings were segmented by the method {step.name}{_settings(step)}."
    runs = (table.steps("crossval") or ())[-1:]
    for step in runs:
        yield from _cross_validation(step, table, report.details["target"])
    for step in () if runs else (table.steps("predict") or ())[-1:]:
        yield f"Predictions were made by a stored {step.name} model."
        if seen := sum(predictions.in_training(table)):
            yield f"It had been trained on the subjects or audio of {plural(seen, 'row')}."
    if not (predictions.is_ours(table) or table.steps("segment")):
        yield "The table does not record how its predictions were made."


def _cross_validation(step: Step, table: Table, target: str) -> Iterator[str]:
    inputs = [
        f"the {what} {str(step.settings[key]).replace(',', ', ')}"
        for key, what in (("kinds", "features"), ("covariates", "covariates"))
        if key in step.settings
    ]
    default_settings = defaults(MODELS[step.name].settings) if step.name in MODELS else {}
    aim = f"'{target}'" if target else "the target"
    yield (
        f"The model {step.name}{_settings(step, default_settings)} predicted "
        f"{aim}{' from ' * bool(inputs)}{' and '.join(inputs)}."
    )
    folds = step.settings.get("folds")
    scheme = (
        f"{folds}-fold cross-validation"
        if isinstance(folds, int)
        else f"the split in the column '{folds}'"
    )
    scheme = "leave-one-out cross-validation" if folds == "loso" else scheme
    repeats = len(set(predictions.repeats(table)))
    splits = set(table.get(SPLIT_BY))
    kept = [text for split, text in _KEPT_WHOLE.items() if splits == {split}]
    parts = [f"It was evaluated by {scheme}", *[f"repeated {repeats} times"] * (repeats > 1), *kept]
    yield f"{', '.join(parts)} (seed {step.settings.get('seed')})."
    if any("candidates=" in cell for cell in set(table.get(CHOSEN))):
        what = (
            "The features, the model and its hyperparameters"
            if step.name == "auto"
            else "The listed values"
        )
        yield f"{what} were chosen by inner cross-validation within each training set."


def _settings(step: Step, default_settings: dict[str, object] | None = None) -> str:
    """Describe a step's settings for the methods paragraph: all, or those that differ from
    ``default_settings``.
    """
    texts = {k: as_text(v) for k, v in step.settings.items() if k not in _NOT_SETTINGS and v != ""}
    said = [
        f"{k}={v}"
        for k, v in texts.items()
        if k not in (default_settings or {}) or v != as_text((default_settings or {})[k])
    ]
    return f" ({', '.join(said)})" if said else ""


def _scoring(report: Evaluation) -> Iterator[str]:
    details = report.details
    if details.get("collar"):
        yield (
            f"An event matched if its onset was within {details['collar']:g} s of an annotated one."
        )
    elif "iou" in details:
        yield (
            "An event matched if its intersection over union with an annotated one was above "
            f"{details['iou']:g}."
        )
    if details["units"] >= FEWEST_UNITS:
        yield (
            f"95% confidence intervals are from a percentile bootstrap of {RESAMPLES:,} "
            f"resamples of whole {details['resampled']}s."
        )
    if "importance" in details:
        yield "Permutation importance was measured on the held-out rows, for groups of features."
    if best := details.get("picked"):
        yield (
            f"{best['candidates']} models were compared on the same {details['resampled']}s, and "
            "the best score was corrected for selection by the bootstrap."
        )

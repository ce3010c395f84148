"""Score predicted numbers."""

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import BreathkitError
from breathkit.evaluation.bootstrap import Scores, Units
from breathkit.evaluation.figures import Details
from breathkit.table import Table
from breathkit.table.columns import BASELINE, PREDICTION, TRUTH
from breathkit.table.predictions import VARIANT, is_ours
from breathkit.table.targets import numbers_in

SEVERITIES = ("severe", "moderate", "mild")
_CUTS = (60, 80)  # FEV1 as a percentage of the predicted value


def score_numbers(table: Table, units: Units, *, severity: bool) -> Scores:
    """Score rows that all have a truth and a prediction.

    The no-skill guess is the column ``baseline``, the training mean, or else the truth's mean.
    """
    truth, guess = numbers_in(table, TRUTH), numbers_in(table, PREDICTION)
    trained = is_ours(table) and all(table.get(BASELINE))
    blind = numbers_in(table, BASELINE) if trained else np.full(len(truth), truth.mean())
    with np.errstate(divide="ignore", invalid="ignore"):
        each = agreement(moment_terms(truth, blind).mean(axis=0, keepdims=True))
    baselines = {name: float(value[0]) for name, value in each.items()} | dict.fromkeys(
        ("r", "ccc", "skill"), 0.0
    )
    terms = moment_terms(truth, guess)
    details: Details = {}
    if severity:
        true, called = _severities(truth, guess)
        terms = np.column_stack([terms, true == called])
        baselines["severity_accuracy"] = np.bincount(true).max() / len(true)
        matrix = np.bincount(3 * true + called, minlength=9).reshape(3, 3)
        details = {"classes": list(SEVERITIES), "confusion": matrix.tolist()}
    tops = [t for t in table.titles if t.startswith(f"{VARIANT}top") and all(table.column(t))]
    if tops:
        details["rmse_by_top"] = [
            float(np.sqrt(np.mean((numbers_in(table, t) - truth) ** 2))) for t in tops
        ]

    sums, sizes = units.sums(terms.T), np.bincount(units.index, minlength=len(units))
    squares = units.sums([(guess - truth) ** 2, (blind - truth) ** 2])

    def statistic(weights: Floats) -> dict[str, Floats]:
        means = weights @ sums / (weights @ sizes)[:, None]
        results = agreement(means) | {"skill": 1 - np.sqrt(np.divide(*(weights @ squares).T))}
        return results | ({"severity_accuracy": means[:, -1]} if severity else {})

    return Scores(statistic, baselines, details)


def moment_terms(truth: Floats, guess: Floats) -> Floats:
    """Return each row's first and second moments, from whose means all regression metrics
    follow.
    """
    t, g, error = truth - truth.mean(), guess - guess.mean(), guess - truth
    return np.column_stack([t, g, t * t, g * g, t * g, abs(error), error**2, error**4])


def agreement(means: Floats) -> dict[str, Floats]:
    """Compute the regression metrics from the means of ``moment_terms``."""
    t, g, tt, gg, tg, absolute, squared, fourth = means.T[:8]
    covariance, variances = tg - t * g, (tt - t * t) * (gg - g * g)
    return {
        "rmse": np.sqrt(squared),
        "mae": absolute,
        "r": np.where(variances > 1e-20 * tt * tt, covariance / np.sqrt(variances), np.nan),
        "ccc": 2 * covariance / (squared + 2 * covariance),
        "squared_error_sd": np.sqrt(np.maximum(fourth - squared**2, 0)),
    }


def _severities(truth: Floats, guess: Floats) -> tuple[Ints, Ints]:
    middle = float(np.median(truth))
    if not (0.1 <= middle <= 1.5 or 10 <= middle <= 150):
        raise BreathkitError(
            f"--severity needs FEV1% as a fraction or a percentage, but the median truth is "
            f"{middle:g}. Of several targets, pick one with --where target=NAME."
        )
    scale = 100 if middle < 10 else 1
    true, called = (np.digitize((scale * values).round(6), _CUTS) for values in (truth, guess))
    return true, called

"""Correct the best of several compared scores for having been picked.

In each bootstrap resample of the subjects the best candidate is picked, and is scored on the
subjects who were not drawn (Tsamardinos et al.'s bootstrap bias correction).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats
from breathkit.evaluation.bootstrap import FEWEST_UNITS
from breathkit.evaluation.case import Case
from breathkit.evaluation.figures import Metric

_RESAMPLES = 400
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Picked:
    candidates: int
    name: str
    metric: str
    best: float
    corrected: Metric

    @property
    def is_optimistic(self) -> bool:
        return self.best - (self.corrected.value or 0) > _NEGLIGIBLE


def picked(cases: Sequence[Case], names: Sequence[str]) -> Picked | None:
    """Return the best case's score, corrected for selection.

    Its CI is shifted by the correction.
    """
    metric, units = cases[0].scoring.skill, len(cases[0].units)
    if units < FEWEST_UNITS:
        return None

    def scores(weights: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.array([one.scores.statistic(weights[None])[metric][0] for one in cases])

    whole, losses = np.nan_to_num(scores(np.ones(units)), nan=-np.inf), []
    best = int(whole.argmax())
    for drawn in np.random.default_rng(cases[0].seed).multinomial(
        units, np.full(units, 1 / units), _RESAMPLES
    ):
        inside, outside = scores(1.0 * drawn), scores(1.0 * (drawn == 0))
        if np.isfinite([*inside, *outside]).all():
            # Against the overall winner on the same subjects, which removes most of the noise.
            losses.append(outside[best] - outside[inside.argmax()])
    if not losses:
        return None
    best_metric, bias = cases[best].metrics[metric], max(float(np.mean(losses)), 0)
    value, low, high = (
        None if one is None else one - bias
        for one in (best_metric.value, best_metric.low, best_metric.high)
    )
    return Picked(
        len(cases),
        names[best],
        metric,
        float(whole[best]),
        Metric(value, low, high, best_metric.baseline),
    )

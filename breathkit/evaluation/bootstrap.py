"""Confidence intervals from resampling whole subjects."""

from collections.abc import Callable, Mapping

import numpy as np

from breathkit.arrays import Floats
from breathkit.evaluation.report import Metric

RESAMPLES = 1000
FEWEST_UNITS = 5
_BLOCK = 50

# From how often each subject is drawn, (resamples, subjects), to each metric, (resamples,).
Statistic = Callable[[Floats], dict[str, Floats]]


def estimate(
    statistic: Statistic, baselines: Mapping[str, float], *, units: int, seed: int
) -> dict[str, Metric]:
    """Return each metric with its 95% percentile interval. What is undefined is None."""
    random = np.random.default_rng(seed)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = statistic(np.ones((1, units)))
        blocks = [
            statistic(random.multinomial(units, np.full(units, 1 / units), _BLOCK).astype(float))
            for _ in range(RESAMPLES // _BLOCK if units >= FEWEST_UNITS else 0)
        ]
    metrics = {}
    for name, value in values.items():
        draws = np.array([block[name] for block in blocks]).ravel()
        draws = draws[np.isfinite(draws)]
        enough = 2 * len(draws) >= RESAMPLES
        low, high = np.percentile(draws, [2.5, 97.5]) if enough else (np.nan, np.nan)
        metrics[name] = Metric(*map(_finite, (value[0], low, high, baselines[name])))
    return metrics


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None

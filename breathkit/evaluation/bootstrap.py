"""Confidence intervals from a cluster bootstrap over subjects."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from statistics import NormalDist

import numpy as np

from breathkit.arrays import Array, Floats, Ints
from breathkit.evaluation import folds
from breathkit.evaluation.figures import Details, Metric
from breathkit.table import Table

RESAMPLES = 1000
FEWEST_UNITS = 5
_BLOCK = 50

# From how often each subject is drawn, (resamples, subjects), to each metric, (resamples,).
# A metric may give several readings, (readings, resamples), and its interval then spans them all.
Statistic = Callable[[Floats], dict[str, Floats]]


@dataclass(frozen=True)
class Units:
    """The bootstrap's clusters, usually subjects. ``index`` gives each row's place in ``names``."""

    index: Ints
    names: list[str]
    level: str

    @classmethod
    def of(cls, table: Table) -> "Units":
        """Number the units to resample: a table's subjects, or else its recordings or rows."""
        owners, level = folds.owner_column(table)
        distinct = sorted(owners.distinct)
        index = owners.apply({owner: k for k, owner in enumerate(distinct)}.__getitem__, np.intp)
        return cls(index, [owner.partition(" ")[2] for owner in distinct], level)

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Array | slice) -> "Units":
        """Select rows but keep the units' numbers, so that two scores share their resamples."""
        return Units(self.index[rows], self.names, self.level)

    def sums(self, terms: Iterable[Array]) -> Floats:
        """Sum per-row statistics within each resampling unit: ``(units, terms)``."""
        return np.column_stack([np.bincount(self.index, term, len(self)) for term in terms])


@dataclass(frozen=True)
class Scores:
    """The metrics of one task, as a function of the bootstrap's weights, with their baselines."""

    statistic: Statistic
    baselines: Mapping[str, float]
    details: Details = field(default_factory=Details)
    warnings: list[str] = field(default_factory=list)

    def values(self, units: int) -> dict[str, float | None]:
        """Return each metric's point estimate."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return {name: finite(v[0]) for name, v in self.statistic(np.ones((1, units))).items()}


def estimate(
    statistic: Statistic, baselines: Mapping[str, float], *, units: int, seed: int
) -> dict[str, Metric]:
    """Return each metric with its 95% percentile CI. An undefined one is None."""
    random = np.random.default_rng(seed)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = statistic(np.ones((1, units)))
        blocks = [
            statistic(random.multinomial(units, np.full(units, 1 / units), _BLOCK).astype(float))
            for _ in range(RESAMPLES // _BLOCK if units >= FEWEST_UNITS else 0)
        ]
    metrics = {}
    for name, value in values.items():
        readings = np.atleast_2d(np.hstack([block[name] for block in blocks] or [np.zeros(0)]))
        ends = np.array([_interval(draws[np.isfinite(draws)]) for draws in readings])
        low, high = ends.min(), ends.max()
        metrics[name] = Metric(*map(finite, (value[0], low, high, baselines.get(name, np.nan))))
    return metrics


def _interval(draws: Floats) -> Floats:
    enough = 2 * len(draws) >= RESAMPLES
    return np.percentile(draws, [2.5, 97.5]) if enough else np.full(2, np.nan)


@cache
def contrary_weights(count: int, seed: int) -> Floats:
    """Return, for each resample, the weight of a pseudo-subject who is misclassified.

    If all nine patients are classified correctly, so is every resample, and the CI would have no
    width. Half the square of a normal deviate gives Jeffreys' interval.
    """
    deviates = [NormalDist().inv_cdf(0.5 + (k + 0.5) / count / 2) for k in range(count)]
    return np.random.default_rng(seed).permutation(np.square(deviates) / 2)


def finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None

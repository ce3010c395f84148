"""The candidates of ``auto``, and their outputs on inner folds.

Those of one set of features share its Gram matrix. The SVMs take their kernels from it and the
neighbours their distances; the linear models work in the span of the rows, each from the last one's
solution. That is why the search is faster than fitting each by itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.models.base import Fitted, Learner, Problem
from breathkit.models.estimators import with_penalty
from breathkit.models.svm import fit_margins
from breathkit.settings import as_text

_COSTS = {
    "logistic": (0.003, 0.03, 0.3),
    "linear-svm": (0.0003, 0.003, 0.03, 0.3),
    "svm": (0.3, 1.0, 3.0, 10.0),
}
_WIDTHS, _NEIGHBOURS = (0.3, 1.0), (25, 7)  # the first are gamma times the number of features
SHARED = (*_COSTS, "knn")


@dataclass(frozen=True)
class Candidate:
    learner: Learner
    values: dict[str, Any]
    kinds: str
    columns: Ints

    @property
    def name(self) -> str:
        return " ".join([self.learner.name, *(f"{k}={as_text(v)}" for k, v in self.values.items())])

    @property
    def settings(self) -> Any:
        return self.learner.settings(**self.values)

    def fit(self, rows: Problem) -> Fitted:
        """Train on rows that are ``narrowed`` already, after tuning the settings left at auto."""
        settings = self.settings
        tuned = self.learner.tune(rows, settings) if self.learner.tune else {}
        return self.learner.fit(rows, replace(settings, **tuned))

    def narrowed(self, rows: Problem) -> Problem:
        return replace(
            rows,
            X=rows.X[:, self.columns],
            names=[rows.names[k] for k in self.columns] if rows.names else (),
            blocks=(),
        )


def variants_of(learner: Learner, kinds: str, columns: Ints) -> list[Candidate]:
    """List a model's hyperparameters, from the most regularised on."""
    values: list[dict[str, Any]] = [{"c": c} for c in _COSTS.get(learner.name, ())] or [{}]
    if learner.name == "svm":
        values = [
            one | {"gamma": float(f"{w / len(columns):.2g}")} for one in values for w in _WIDTHS
        ]
    elif learner.name == "knn":
        values = [{"neighbours": k} for k in _NEIGHBOURS]
    elif learner.name == "forest":
        values = [{"trees": 100}]
    return [Candidate(learner, one, kinds, columns) for one in values]


def held_out(candidates: Sequence[Candidate], rest: Problem, held: Floats) -> Iterator[Floats]:
    """Yield each candidate's outputs for the ``held`` rows. All have the same features."""
    from sklearn import config_context

    rest, held = candidates[0].narrowed(rest), held[:, candidates[0].columns]
    shared = _Shared(rest, held) if any(one.learner.name in SHARED for one in candidates) else None
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for one in candidates:
            if shared and one.learner.name in SHARED:
                yield getattr(shared, one.learner.name.replace("-", "_"))(**one.values)
            else:
                yield one.fit(rest).predict(held)


class _Shared:
    """The Gram matrix of one feature set in one inner fold, which all its candidates share."""

    def __init__(self, rest: Problem, held: Floats) -> None:
        self.rest, self.count = rest, len(rest)
        rows = np.vstack([rest.X, held], dtype=float)
        products, lengths = rows @ rows[: self.count].T, (rows**2).sum(axis=1)
        self.distances = (lengths[:, None] + lengths[: self.count] - 2 * products).clip(0)
        if rows.shape[1] > self.count:  # a penalised linear model lies in the span of its rows
            sizes, axes = np.linalg.eigh(products[: self.count])
            kept = sizes >= 1e-9 * sizes.max()
            rows = products @ (axes[:, kept] / np.sqrt(sizes[kept].clip(1e-30)))
        self.rows, self.kernels, self.regression = rows, dict[float, Floats](), None

    def logistic(self, c: float) -> Floats:
        from sklearn.linear_model import LogisticRegression

        regression = self.regression = self.regression or LogisticRegression(
            warm_start=True, tol=1e-3
        )
        with_penalty(regression, c).fit(self.rows[: self.count], self.rest.y, self.rest.weights)
        return np.asarray(regression.predict_proba(self.rows[self.count :]))

    def linear_svm(self, c: float) -> Floats:
        """Return ridge regression, which equals a linear SVR with squared loss."""
        rows = np.column_stack([self.rows, np.ones(len(self.rows))])
        training = rows[: self.count]
        weights = np.linalg.solve(
            training.T @ training + np.eye(training.shape[1]) / (2 * c), training.T @ self.rest.y
        )
        return np.asarray(rows[self.count :] @ weights)[:, None]

    def svm(self, c: float, gamma: float) -> Floats:
        from sklearn.svm import SVR

        if gamma not in self.kernels:
            self.kernels[gamma] = np.exp(-gamma * self.distances)
        training_kernel, other = np.vsplit(self.kernels[gamma], [self.count])
        if self.rest.classes:
            return fit_margins(replace(self.rest, X=training_kernel), c=c, gamma=None).predict(
                other
            )
        return np.asarray(
            SVR(kernel="precomputed", C=c).fit(training_kernel, self.rest.y).predict(other)
        )[:, None]

    def knn(self, neighbours: int) -> Floats:
        distances, rest = self.distances[self.count :], self.rest
        last = min(neighbours, self.count) - 1
        near = (distances <= np.partition(distances, last)[:, last, None] + 1e-9) * rest.weights
        votes = np.eye(rest.classes)[rest.y] if rest.classes else rest.y[:, None]
        return np.asarray(near @ votes / near.sum(axis=1, keepdims=True))

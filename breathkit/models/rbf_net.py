"""Model ``rbf-net``: Gaussian units at k-means centres, under a linear output layer."""

from dataclasses import dataclass, replace

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.models.base import Fitted, Learner, Problem, VectorSettings
from breathkit.models.estimators import export_linear, fit_estimator, fit_logistic
from breathkit.models.graph import Graph
from breathkit.models.svm import rbf_kernel
from breathkit.settings import setting


@dataclass(frozen=True)
class Settings(VectorSettings):
    centres: int = setting(
        10, "Gaussian units for each class, or in all for numbers", low=1, high=10_000
    )
    l2: float = setting(0.1, "Strength of the output layer's L2 penalty", low=1e-9)


def _fit(problem: Problem, settings: Settings) -> Fitted:
    from scipy.spatial.distance import cdist
    from sklearn.cluster import KMeans
    from sklearn.linear_model import Ridge

    parts = [problem.X[problem.y == label] for label in range(problem.classes)] or [problem.X]
    centres = np.concatenate(
        [
            KMeans(min(settings.centres, len(part)), random_state=problem.seed)
            .fit(part)
            .cluster_centers_
            for part in parts
        ]
    )
    gamma = 1 / (cdist(problem.X, centres, "sqeuclidean").mean() or 1)

    def units(rows: Array) -> Floats:
        return np.asarray(np.exp(-gamma * cdist(rows, centres, "sqeuclidean")), dtype=np.float32)

    hidden = replace(problem, X=units(problem.X))
    if problem.classes:
        top = fit_logistic(hidden, c=1 / settings.l2)
    else:
        top = fit_estimator(Ridge(settings.l2), hidden, export_linear)

    def export(graph: Graph, value: str) -> str:
        return top.export(graph, graph.cast(rbf_kernel(graph, value, centres, gamma), np.float32))

    return Fitted(lambda rows: top.predict(units(rows)), export)


RBF_NET = Learner("rbf-net", "Radial basis function network.", Settings, _fit)

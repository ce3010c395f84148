"""Train a scikit-learn estimator, and export it with skl2onnx."""

from typing import TYPE_CHECKING, Any

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.models.base import Fitted, Problem

if TYPE_CHECKING:
    from breathkit.models.graph import Graph


def fit_estimator(estimator: Any, problem: Problem) -> Fitted:
    """Fit a classifier that has ``predict_proba``, or a regressor, with the rows' weights."""
    estimator.fit(problem.X, problem.y, sample_weight=problem.weights)

    def predict(rows: Array) -> Floats:
        outputs = estimator.predict_proba(rows) if problem.classes else estimator.predict(rows)
        return np.reshape(outputs, (len(rows), -1))

    def export(graph: "Graph", value: str) -> str:
        from skl2onnx import to_onnx

        from breathkit.models.graph import OPSETS

        options = {"zipmap": False} if problem.classes else None
        model = to_onnx(estimator, problem.X[:1], options=options, target_opset=dict(OPSETS))
        return graph.embed(model, value)

    return Fitted(predict, export)

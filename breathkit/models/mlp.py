"""Model ``mlp``."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from breathkit.errors import BreathkitError
from breathkit.models.base import Fitted, Learner, Problem, VectorSettings
from breathkit.models.estimators import finish_scores, fit_estimator
from breathkit.models.graph import Graph
from breathkit.settings import setting

_OPERATORS = {"relu": "Relu", "logistic": "Sigmoid", "tanh": "Tanh"}


@dataclass(frozen=True)
class Settings(VectorSettings):
    hidden: int = setting(64, "Units in each hidden layer", low=1, high=16_384)
    layers: int = setting(1, "Hidden layers", low=1, high=16)
    activation: str = setting("relu", "relu, sigmoid or tanh", choices=("relu", "sigmoid", "tanh"))
    solver: str = setting("adam", "adam or sgd", choices=("adam", "sgd"))
    learning_rate: float = setting(0.003, "Step size", low=1e-9, high=10)
    momentum: float = setting(0.9, "Momentum of sgd, or Adam's first decay", low=0, high=0.999)
    l2: float = setting(0.01, "Strength of the L2 penalty", low=0)
    epochs: int = setting(200, "Most passes over the rows", low=1, high=100_000)
    batch: int = setting(64, "Rows in a step", low=1, high=1_000_000)


def _fit(problem: Problem, settings: Settings) -> Fitted:
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    network = (MLPClassifier if problem.classes else MLPRegressor)(
        hidden_layer_sizes=(settings.hidden,) * settings.layers,
        activation="logistic" if settings.activation == "sigmoid" else settings.activation,
        solver=settings.solver,
        learning_rate_init=settings.learning_rate,
        momentum=settings.momentum,
        nesterovs_momentum=False,
        beta_1=settings.momentum,
        alpha=settings.l2,
        max_iter=settings.epochs,
        batch_size=min(settings.batch, len(problem)),
        random_state=problem.seed,
    )
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return fit_estimator(network, problem, _export)
    except ValueError as error:
        if "non-finite" not in str(error):
            raise
        raise BreathkitError("training diverged. Try a lower learning_rate.") from None


def _export(network: Any, graph: Graph, value: str) -> str:
    layers = zip(network.coefs_, network.intercepts_, strict=True)
    for index, (weights, bias) in enumerate(layers):
        value = graph.op(_OPERATORS[network.activation], value) if index else value
        value = graph.linear(value, weights.astype(np.float32), bias.astype(np.float32))
    return finish_scores(network, graph, graph.cast(value, np.float64))


MLP = Learner("mlp", "Multilayer perceptron.", Settings, _fit)

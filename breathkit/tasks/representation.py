"""The task of an autoencoder: values for each frame, which ``featurize --encoder`` describes."""

from dataclasses import replace
from typing import Any

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.errors import UsageError
from breathkit.io import Features, Head
from breathkit.models.base import Fitted, Learner, Problem
from breathkit.models.encoding import run_windows
from breathkit.table.targets import REPRESENTATION, Target
from breathkit.tasks.base import Goal, Task
from breathkit.tasks.frames import feature_times, step_of


class Representation(Task):
    name = noun = REPRESENTATION
    needs = ""

    def read_targets(self, features: Features, goal: Goal, settings: Any) -> list[Target]:
        count = len(feature_times(features))
        return [Target(self.name, self.name, np.arange(count), np.zeros(count), [])]

    def fit(
        self, learner: Learner, settings: Any, problem: Problem, target: Target, features: Features
    ) -> Fitted:
        rate = 1 / step_of(max(feature_times(features), key=len))
        return learner.fit(replace(problem, frame_rate=rate), settings)

    def head(self, target: Target, y: Array, fitted: Fitted) -> Head:
        return Head(target.name, [], len(y), chosen=fitted.chosen, encodes=self.name)

    def run_exported(self, graph: bytes, head: Head, viewed: Array) -> list[Floats]:
        return [
            np.concatenate(
                [run_windows(graph, row, window=head.chosen["frames"]) for row in viewed]
            )
        ]

    def check_predicts(self, model: str, by: str | None = None) -> None:
        raise UsageError(
            f"{model} predicts nothing: train it, and give it to featurize as --encoder"
        )


TASK = Representation()

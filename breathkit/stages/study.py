"""What ``train`` and ``crossval`` both start from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from breathkit import folds
from breathkit.arrays import Array, Ints
from breathkit.errors import UsageError, listing, plural
from breathkit.io import text
from breathkit.io.features import Features
from breathkit.io.model import Head
from breathkit.io.source import Source, as_features
from breathkit.io.table import Table
from breathkit.io.targets import Target, read_target, source_column
from breathkit.messages import log
from breathkit.models import MODELS, fitting, views
from breathkit.models.base import Fitted, Learner, Problem
from breathkit.settings import Values, configure


@dataclass(frozen=True)
class Study:
    """A learner, its settings, and the rows that it may learn from.

    ``groups`` numbers the rows that must stay together; ``split_by`` says what those are.
    """

    learner: Learner[Any]
    settings: Any
    features: Features
    viewed: Array
    targets: list[Target]
    groups: Ints
    split_by: str
    seed: int

    def fit(self, target: Target, part: Array | slice) -> tuple[Fitted, Head]:
        """Train on a part of the target's rows."""
        rows, y = target.rows[part], target.y[part]
        problem = Problem(self.viewed[rows], y, self.groups[rows], len(target.classes), self.seed)
        fitted = fitting.fit(
            self.learner, self.settings, problem, views.vector_names(self.features)
        )
        mean = None if target.classes else float(y.mean())
        return fitted, Head(target.name, target.classes, len(rows), mean, fitted.chosen)


def prepare(
    source: Source,
    *,
    model: str,
    target: str | Sequence[str],
    settings: Values | None,
    task: str | None,
    columns: Sequence[str],
    seed: int,
    leaky: bool = False,
) -> Study:
    """Read the features and targets, and check that the model suits them."""
    learner = MODELS[model]
    chosen = configure(learner.settings, settings, owner=model)
    names = [target] if isinstance(target, str) else list(dict.fromkeys(target))
    if not names:
        raise UsageError("give at least one --target")
    if not 0 <= seed < 2**32:
        raise UsageError(f"--seed must be from 0 to {2**32 - 1}, not {seed}")
    if task in (None, "auto") and learner.tasks == ("regression",):
        task = "regression"
    features = as_features(source, targets=[*names, *map(source_column, names)], columns=columns)
    targets = [read_target(features.table, name, task=task) for name in names]
    for one in targets:
        if one.task not in learner.tasks:
            able = [other.name for other in MODELS if one.task in other.tasks]
            raise UsageError(
                f"{model} does no {one.task}, which '{one.name}' calls for. "
                f"Give --task {learner.tasks[0]}, or one of: {listing(able, most=20)}."
            )
    groups, split_by = (np.arange(len(features)), "row") if leaky else _groups(features.table)
    viewed = views.VIEWS[learner.view](features)
    return Study(learner, chosen, features, viewed, targets, groups, split_by, seed)


def _groups(table: Table) -> tuple[Ints, str]:
    owners, level = folds.owners(table)
    if level != "subject":
        unknown = sum(map(text.is_missing, table.get("subject")))
        whole = "each recording whole" if level == "recording" else "nothing together"
        log.warning(
            "%s of %s have no subject, so splits keep %s there, and one person may be on both "
            "sides. Give subjects with --labels or --subject-pattern.",
            *(f"{unknown:,}", plural(len(table), "row"), whole),
        )
    return folds.linked(owners, table.get("audio_id")), level

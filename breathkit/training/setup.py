"""What ``train`` and ``crossval`` both start from: the features, the targets and the groups."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from breathkit.arrays import Array, Ints
from breathkit.bundled.loading import as_model
from breathkit.errors import UsageError, listing, plural
from breathkit.evaluation import copies, folds, leaks
from breathkit.features import KINDS
from breathkit.importing.source import Source, as_annotations, as_features, events_reader
from breathkit.io import Features, Head, Model
from breathkit.jobs.shards import partial_warning
from breathkit.messages import log
from breathkit.models import MODELS, views
from breathkit.models.base import Fitted, Learner, ModelSettings, Problem
from breathkit.registry import PLUGIN
from breathkit.table import Table
from breathkit.table.cells import is_missing, name_key
from breathkit.table.columns import AUDIO_ID, LABEL, SUBJECT
from breathkit.table.targets import REGRESSION, Target, source_column
from breathkit.tasks import TASKS
from breathkit.tasks.base import Goal
from breathkit.training.annotated import annotated
from breathkit.training.covariates import with_covariates
from breathkit.training.feature_groups import kind_columns
from breathkit.training.grid_search import searched
from breathkit.training.request import Recipe, TrainingRequest


@dataclass(frozen=True)
class Setup:
    """A recipe, and the rows that it may be trained on.

    ``viewed`` are the features in the learner's form. ``groups`` numbers the rows that must stay
    together; ``split_by`` says what those are. ``start`` is the model that is fine-tuned.
    """

    recipe: Recipe
    features: Features
    viewed: Array
    targets: list[Target]
    groups: Ints
    split_by: str
    seed: int
    start: Model | None = None
    covariates: tuple[dict[str, Any], ...] = ()

    @property
    def learner(self) -> Learner:
        return self.recipe.learner

    @property
    def settings(self) -> ModelSettings:
        return self.recipe.settings

    def fit(self, target: Target, part: Array | slice) -> tuple[Fitted, Head]:
        """Train on a part of the target's rows. A search of settings sees only that part."""
        rows, y, classes = target.rows[part], target.y[part], target.classes
        is_vector, task = self.learner.view == "vector", TASKS[target.task]
        problem = Problem(
            self.viewed[rows],
            y,
            self.groups[rows],
            len(classes),
            self.seed,
            views.vector_names(self.features) if is_vector else self.features.feature_names,
            sources=self._sources()[rows],
            normal=classes.index(self.settings.normal) if self.settings.normal in classes else None,
            start=self.start,
            blocks=self._blocks if is_vector else (),
        )

        def train(own: Problem, settings: ModelSettings) -> tuple[Fitted, Head]:
            fitted = task.fit(self.learner, settings, own, target, self.features)
            return fitted, task.head(target, own.y, fitted)

        if self.recipe.grid:
            return searched(train, self.recipe, problem, task.tally)
        return train(problem, self.settings)

    @cached_property
    def _blocks(self) -> list[tuple[str, Ints]]:
        return kind_columns(self.features)

    def _sources(self) -> Ints:
        table, title = self.features.table, self.settings.balance_by
        return np.unique(
            [*map(name_key, table.column(title))] if title else table.get(""), return_inverse=True
        )[1]


def prepare(
    source: Source, request: TrainingRequest, extend: Callable[[Table], Table] = lambda table: table
) -> Setup:
    """Read the features and targets, and check that the model suits them.

    ``extend`` adds columns to the table, once all else is known to be right.
    """
    learner, settings = request.recipe.learner, request.recipe.settings
    if not 0 <= request.seed < 2**32:
        raise UsageError(f"--seed must be from 0 to {2**32 - 1}, not {request.seed}")
    task, names = TASKS[learner.tasks[0]], request.targets
    features, covariates = _features(source, request)
    regions = None if request.regions is None else as_annotations(request.regions)
    features, goal = annotated(
        features, _goal(request), regions, request.annotator, cut=task.has_steps
    )
    _warn_of_unused_renames(features, goal)
    targets = task.read_targets(features, goal, settings)
    for one in targets:
        _check_target(learner, settings, one)
    features = replace(features, table=extend(features.table))
    _warn_of_leaks(features, titles={features.table.spelling(source_column(n)) for n in names})
    groups, split_by = (
        (np.arange(len(features)), "row") if request.leaky else _groups(features.table)
    )
    _check_blanks(features, learner)
    named = getattr(settings, "start", "")
    start = task.model_for(as_model(named), features) if named else None
    recipe = replace(request.recipe, settings=settings.with_start(start))
    viewed = views.VIEWS[learner.view](features)
    return Setup(
        recipe, features, viewed, targets, groups, split_by, request.seed, start, covariates
    )


def _features(
    source: Source, request: TrainingRequest
) -> tuple[Features, tuple[dict[str, Any], ...]]:
    reserved = [*request.targets, *map(source_column, request.targets), request.fold_column]
    if request.covariates or not request.audio:
        return with_covariates(
            source,
            request.covariates,
            alone=not request.audio,
            targets=reserved,
            columns=request.columns,
        )
    return as_features(source, targets=reserved, columns=request.columns), ()


def _goal(request: TrainingRequest) -> Goal:
    if request.annotator and request.events is None:
        raise UsageError("--annotator needs --events: it chooses among their annotators")
    only_numbers = request.task in (None, "auto") and request.recipe.learner.tasks == (REGRESSION,)
    events = None if request.events is None else events_reader(request.annotator)(request.events)
    return Goal(
        request.targets, events, REGRESSION if only_numbers else request.task, request.renames
    )


def _warn_of_unused_renames(features: Features, goal: Goal) -> None:
    tables = [features.table] * (goal.events is None or bool(goal.targets)) + [
        goal.events or Table({})
    ]
    titles = {LABEL, *map(source_column, goal.targets)}
    present = {
        name_key(cell) for one in tables for t in titles for cell in set(one.get(one.spelling(t)))
    }
    if unused := [old for old in goal.renames if name_key(old) not in present]:
        log.warning("--rename matches no value: %s", listing(sorted(unused)))


def _check_target(learner: Learner, settings: ModelSettings, target: Target) -> None:
    if target.task not in learner.tasks:
        able = [other.name for other in MODELS if target.task in other.tasks]
        raise UsageError(
            f"{learner.name} does no {target.task}, which the target '{target.name}' needs. Give "
            f"--task {learner.tasks[0]}, or one of: {listing(able, most=20)}."
        )
    for name in (settings.normal, settings.odds.rpartition(":")[0]):
        if name and name not in (*target.classes, *target.renames):
            raise UsageError(
                f"'{name}' is no class of '{target.name}' (it has: {listing(target.classes)})"
            )


def _check_blanks(features: Features, learner: Learner) -> None:
    if learner.view != "vector" and (
        features.has_blanks
        or any(
            KINDS[kind.name].has_blanks
            for kind in features.kinds
            if PLUGIN not in kind.settings and kind.name in KINDS
        )
    ):
        raise UsageError(
            f"{learner.name} takes no features that can be blank, as those of {features.name} can. "
            "Give a model of vectors, such as logistic or forest."
        )
    if features.has_blanks:
        names = np.array(features.feature_names)[np.isnan(features.X).any(axis=0)].tolist()
        log.info("blanks are imputed with the training mean, in %s", listing(names, most=4))


def _warn_of_leaks(features: Features, titles: set[str]) -> None:
    if warning := partial_warning(features.table):
        log.warning("%s", warning)
    for warning in leaks.twin_warnings(features.table, sorted(titles)):
        log.warning("%s. Folds by subject keep such rows together.", warning)
    if seen := sum(map(bool, leaks.seen_by(features.encoders, features.table))):
        log.warning(
            "the encoder behind these features was trained on the subjects or audio of %s, "
            "so the test folds are not fully held out",
            plural(seen, "row"),
        )


def _groups(table: Table) -> tuple[Ints, str]:
    owners, level = folds.owners(table)
    if level != "subject":
        unknown = sum(map(is_missing, table.get(SUBJECT)))
        whole = "each recording whole" if level == "recording" else "nothing together"
        log.warning(
            "%s of %s have no subject, so splits keep %s there, and one person may be on both "
            "sides. Give subjects with --labels or --subject-pattern.",
            *(f"{unknown:,}", plural(len(table), "row"), whole),
        )
    return folds.linked(owners, table.get(AUDIO_ID), copies.sound_keys(table)), level

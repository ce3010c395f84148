"""What ``train`` and ``crossval`` both start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from breathkit import folds, leaks
from breathkit.arrays import Array, Ints
from breathkit.detection.events import event_target
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.io.cells import is_missing, name_key
from breathkit.io.features import Features
from breathkit.io.model import Head
from breathkit.io.source import Source, as_features, as_table
from breathkit.io.table import Table
from breathkit.io.targets import (
    CLASSIFICATION,
    EVENTS,
    REGRESSION,
    REPRESENTATION,
    TRACE,
    Target,
    read_target,
    renamed,
    source_column,
)
from breathkit.messages import log
from breathkit.models import MODELS, fitting, views
from breathkit.models.base import Fitted, Learner, Problem
from breathkit.settings import Values, configure
from breathkit.shards import partial_warning
from breathkit.stages import traces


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
        classes, features = target.classes, self.features
        problem = Problem(
            self.viewed[rows],
            y,
            self.groups[rows],
            len(classes) or int(target.events),
            self.seed,
            views.vector_names(features)
            if self.learner.view == "vector"
            else features.feature_names,
            sources=self._sources()[rows],
            normal=classes.index(self.settings.normal) if self.settings.normal in classes else None,
            frame_rate=self._frame_rate() if target.encodes else 0,
        )
        if target.events or target.encodes:
            fitted = self.learner.fit(problem, self.settings)
        else:
            fitted = fitting.fit(self.learner, self.settings, problem)
            if self.settings.odds:
                fitted = fitting.with_odds(fitted, self.settings.factors(classes))
        mean = float(y.mean()) if target.task == REGRESSION else None
        head = Head(
            target.name,
            classes,
            len(rows),
            mean,
            fitted.chosen,
            target.renames,
            target.events,
            target.encodes,
        )
        return fitted, head

    def _frame_rate(self) -> float:
        return 1 / traces.step_of(max(traces.feature_times(self.features), key=len))

    def _sources(self) -> Ints:
        table, title = self.features.table, self.settings.balance_by
        return np.unique(
            [*map(name_key, table.column(title))] if title else table.get(""), return_inverse=True
        )[1]


def prepare(
    source: Source,
    *,
    model: str,
    target: str | Sequence[str] = (),
    events: Source | None = None,
    settings: Values | None = None,
    task: str | None = None,
    renames: Mapping[str, str] | None = None,
    columns: Sequence[str] = (),
    fold_column: str = "",
    seed: int = 0,
    leaky: bool = False,
) -> Study:
    """Read the features and targets, and check that the model suits them."""
    names = [target] if isinstance(target, str) else list(dict.fromkeys(target))
    learner, chosen = check_request(model, settings, targets=bool(names), events=events is not None)
    if not 0 <= seed < 2**32:
        raise UsageError(f"--seed must be from 0 to {2**32 - 1}, not {seed}")
    if task in (None, "auto") and learner.tasks == (REGRESSION,):
        task = REGRESSION
    reserved = [*names, *map(source_column, names), fold_column]
    features = as_features(source, targets=reserved, columns=columns)
    renames = renames or {}
    marked = features.table if events is None else as_table(events)
    titles = {"label", *map(source_column, names)}
    present = {
        name_key(cell) for title in titles for cell in set(marked.get(marked.spelling(title)))
    }
    if unused := [old for old in renames if name_key(old) not in present]:
        log.warning("--rename matches no value: %s", listing(sorted(unused)))
    if REPRESENTATION in learner.tasks:
        traces.feature_times(features)
        rows = np.arange(len(features))
        targets = [Target(REPRESENTATION, rows, np.zeros(len(rows)), [], encodes=REPRESENTATION)]
    elif TRACE in learner.tasks:
        if len(names) > 1:
            raise UsageError(f"{model} learns one --target at a time")
        targets = [traces.trace_target(features, names[0])]
    elif events is None:
        targets = [read_target(marked, name, task=task, renames=renames) for name in names]
    else:
        labels = renamed(marked.names("label"), renames)
        marked = marked.with_columns({"label": labels})
        targets = [event_target(features, marked, labelled=chosen.classes)]
    for one in targets:
        _check_target(learner, chosen, one)
    _warn_of_leaks(features, titles={features.table.spelling(source_column(n)) for n in names})
    groups, split_by = (np.arange(len(features)), "row") if leaky else _groups(features.table)
    viewed = views.VIEWS[learner.view](features)
    return Study(learner, chosen, features, viewed, targets, groups, split_by, seed)


def check_request(
    model: str, settings: Values | None, *, targets: bool, events: bool
) -> tuple[Learner[Any], Any]:
    """Return the learner and its settings, if it is given what it learns from."""
    learner = MODELS[model]
    if absent := [name for name in learner.needs if not find_spec(name)]:
        raise BreathkitError(
            f"training {model} needs {absent[0]}, which is not installed: pip install {absent[0]}"
        )
    detector = EVENTS in learner.tasks
    if REPRESENTATION in learner.tasks:
        if targets or events:
            raise UsageError(f"{model} learns from the audio alone, and takes no target")
    elif (targets, events) != (not detector, detector):
        needs, other = (
            ("--events TABLE", "--target") if detector else ("--target COLUMN", "--events")
        )
        raise UsageError(f"{model} needs {needs}" + (f", not {other}" if targets or events else ""))
    chosen = configure(learner.settings, settings, owner=model)
    for_classes = chosen.normal or chosen.odds or chosen.balance_by or chosen.resample != "none"
    if for_classes and CLASSIFICATION not in learner.tasks:
        raise UsageError(
            f"{model} takes no normal, odds, balance_by or resample: they are for classifiers"
        )
    return learner, chosen


def _check_target(learner: Learner[Any], settings: Any, target: Target) -> None:
    if target.task not in learner.tasks:
        able = [other.name for other in MODELS if target.task in other.tasks]
        raise UsageError(
            f"{learner.name} does no {target.task}, which '{target.name}' calls for. "
            f"Give --task {learner.tasks[0]}, or one of: {listing(able, most=20)}."
        )
    for name in (settings.normal, settings.odds.rpartition(":")[0]):
        if name and name not in target.classes:
            raise UsageError(
                f"'{name}' is no class of '{target.name}' (it has: {listing(target.classes)})"
            )


def _warn_of_leaks(features: Features, titles: set[str]) -> None:
    if warning := partial_warning(features.table):
        log.warning("%s", warning)
    for warning in leaks.twin_warnings(features.table, sorted(titles)):
        log.warning("%s. Folds by subject keep such rows together.", warning)
    if seen := sum(map(bool, leaks.seen_by(features.encoders, features.table))):
        log.warning(
            "the encoder behind these features was trained on the subjects or audio of %s, "
            "so no fold is quite new to it",
            plural(seen, "row"),
        )


def _groups(table: Table) -> tuple[Ints, str]:
    owners, level = folds.owners(table)
    if level != "subject":
        unknown = sum(map(is_missing, table.get("subject")))
        whole = "each recording whole" if level == "recording" else "nothing together"
        log.warning(
            "%s of %s have no subject, so splits keep %s there, and one person may be on both "
            "sides. Give subjects with --labels or --subject-pattern.",
            *(f"{unknown:,}", plural(len(table), "row"), whole),
        )
    return folds.linked(owners, table.get("audio_id")), level

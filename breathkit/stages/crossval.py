"""Predict every row with a model that has not seen its subject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Lock
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np

from breathkit.arrays import Floats, Ints, Mask
from breathkit.bundled.loading import is_bundled
from breathkit.evaluation import copies
from breathkit.importing.source import Source
from breathkit.io import Head
from breathkit.jobs.workers import ordered_map
from breathkit.messages import log
from breathkit.models.base import LEADERBOARD
from breathkit.settings import Values, as_text
from breathkit.stages.options import TaskName, TrainingOptions
from breathkit.stages.training_options import requested
from breathkit.table import Step, Table
from breathkit.table.columns import FOLD, SPLIT_BY
from breathkit.table.predictions import IMPORTANCE, as_cells
from breathkit.tasks import TASKS
from breathkit.tasks.inputs import marked_as_seen
from breathkit.training import explaining
from breathkit.training.feature_groups import feature_groups
from breathkit.training.leaderboard import log_leaderboard
from breathkit.training.protocol import Protocol, check_protocol, choose_protocol
from breathkit.training.setup import Setup, prepare

LEAK_WARNING = "--split rows puts people in their own test fold: the scores will be too high"
_TRAINING = Lock()  # a Dask worker has threads, but torch and LIBSVM have one seed a process


@dataclass(frozen=True)
class _Fold:
    """One fold's job.

    ``target`` indexes the targets, and ``curve`` has the learning curve's sizes.
    """

    target: int
    repeat: int
    name: str
    training: Mask
    held: Mask
    curve: list[int] = field(default_factory=list)


class _Outcome(NamedTuple):
    head: Head
    outputs: Floats
    variants: dict[str, Floats]
    importances: dict[str, Floats]


def crossval(
    source: Source,
    *,
    model: str | Any,
    target: str | Sequence[str] = (),
    events: Source | None = None,
    folds: int | str | None = None,
    repeats: int = 1,
    split: Literal["subject", "rows"] = "subject",
    settings: Values | None = None,
    task: TaskName | None = None,
    renames: Mapping[str, str] | None = None,
    columns: Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    covariates: str | Sequence[str] = (),
    audio: bool = True,
    regions: Source | None = None,
    annotator: str | None = None,
    explain: bool = False,
    **options: Unpack[TrainingOptions],
) -> Table:
    """Predict each row with a model that has not seen its subject.

    Args:
        source, target, events, settings, task, renames, columns, seed, options: As for ``train``.
        model: One of ``info("models")``, or any scikit-learn classifier or regressor.
        folds: A number, ``loso`` to leave out one subject at a time, or a column of your own folds.
            By default it is the column ``fold`` if there is one, or else 5.
        repeats: How many times cross-validation is repeated, with new folds.
        split: ``subject``; or ``rows``, which leaks, and is marked so in the column ``split_by``.
        jobs: Worker processes, each of which trains a fold.
        scheduler: The address of a Dask scheduler, whose workers then train the folds.
        covariates: Columns such as ``age`` and ``sex``, to be features too.
        audio: If false, the covariates are the only features, and ``source`` may be any table.
        regions, annotator: As for ``train``. Only the regions are predicted.
        explain: Add permutation importance and a learning curve, for ``evaluate``.

    Returns:
        Predictions in the input's order, one target after another. A detector gives its events.

    Example:
        >>> rows = breathkit.crossval("features.npz", model="svm", target="label", folds=5)
    """
    check_protocol(folds, repeats, split)
    source, request = requested(
        "crossval",
        source,
        options,
        model=model,
        target=target,
        events=events,
        settings=settings,
        renames=renames,
        columns=columns,
        covariates=covariates,
        audio=audio,
        task=task,
        seed=seed,
        regions=regions,
        annotator=annotator,
        fold_column=str(folds),
        leaky=split == "rows",
    )
    learner = request.recipe.learner
    TASKS[learner.tasks[0]].check_predicts(learner.name)
    given: set[str] = set()

    def with_copies(table: Table) -> Table:
        given.update(table.columns)
        return copies.with_copies_sought(table, jobs)

    setup = prepare(source, request, with_copies)
    if explain:
        explaining.check_explainable(setup)
    if split == "rows":
        log.warning(LEAK_WARNING)
    protocol = choose_protocol(setup, folds, repeats, split)
    deals = [
        _dealt(setup, protocol, k, r, explain)
        for k in range(len(setup.targets))
        for r in range(repeats)
    ]
    run, work = (
        partial(_run, setup, feature_groups(setup.features) if explain else {}),
        [f for own in deals for f in own],
    )
    outcomes = ordered_map(run, work, jobs=jobs, label="folds", scheduler=scheduler)
    for number in range(len(setup.targets)):
        log_leaderboard(
            [one.head for one, fold in zip(outcomes, work, strict=True) if fold.target == number]
        )
    remaining = iter(outcomes)
    tables = [
        _joined(setup, protocol, [(fold, next(remaining)) for fold in own], repeats)
        for own in deals
    ]

    record = TASKS[setup.targets[0].task].recorded(setup.settings) | setup.recipe.searched
    if kinds := setup.features.kinds:
        record = {"kinds": ",".join(kind.name for kind in kinds), **record}
    record |= {"covariates": ",".join(request.covariates)} if request.covariates else {}
    record |= {"trained_on": _training_subjects(setup, work)} if explain else {}
    step = Step("crossval", learner.name, {**record, "folds": protocol.folds, "seed": seed})
    table = Table.concatenate(tables).with_step(step)
    if copies.COLUMN not in given:  # earlier releases lack it here
        table = table.moved_last([copies.COLUMN])
    if setup.start:
        table = marked_as_seen(table, setup.start, bundled=is_bundled(setup.start))
    return table


def _dealt(
    setup: Setup, protocol: Protocol, target: int, repeat: int, explain: bool
) -> list[_Fold]:
    fold_of = protocol.deal(setup, setup.targets[target], repeat)
    folds = [_Fold(target, repeat, *one) for one in protocol.splits(fold_of)]
    sizes = explaining.curve_sizes(_training_subjects(setup, folds)) if explain else []
    return [replace(one, curve=sizes) for one in folds]


def _training_subjects(setup: Setup, folds: list[_Fold]) -> int:
    each = (setup.groups[setup.targets[one.target].rows[one.training]] for one in folds)
    return round(np.mean([len(set(own.tolist())) for own in each]))


def _run(setup: Setup, groups: Mapping[str, Ints], fold: _Fold) -> _Outcome:
    target = setup.targets[fold.target]
    rows, setup = (
        setup.viewed[target.rows[fold.held]],
        replace(setup, seed=(setup.seed + fold.repeat) % 2**32),
    )
    with _TRAINING:
        fitted, head = setup.fit(target, fold.training)
        outputs = fitted.predict(rows)
        variants = {name: run(rows) for name, run in fitted.variants.items()}
        if not groups:
            return _Outcome(head, outputs, variants, {})
        variants |= explaining.learning_curve(setup, target, fold.training, fold.held, fold.curve)
        return _Outcome(
            head,
            outputs,
            variants,
            explaining.importances(setup, target, fold.held, fitted, groups),
        )


def _joined(
    setup: Setup, protocol: Protocol, results: list[tuple[_Fold, _Outcome]], repeats: int
) -> Table:
    """Join one repeat's out-of-fold predictions, in the order of the input rows."""
    parts, places = [], []
    for fold, (head, outputs, variants, importances) in results:
        rows = setup.targets[fold.target].rows[fold.held]
        features = setup.features.take(rows)
        features = replace(
            features, table=features.table.without(FOLD * (protocol.column == "fold"))
        )
        table, owners = TASKS[head.task].fold_rows(features, head, outputs, variants)
        notes = {FOLD: fold.name, SPLIT_BY: protocol.split_by}
        notes |= {"repeat": str(fold.repeat + 1)} if repeats > 1 else {}
        if head.chosen:
            notes["chosen"] = " ".join(
                f"{k}={as_text(v)}" for k, v in head.chosen.items() if k != LEADERBOARD
            )
        table = table.with_columns({title: [cell] * len(table) for title, cell in notes.items()})
        parts.append(
            table.with_columns({IMPORTANCE + k: as_cells(v) for k, v in importances.items()})
        )
        places.append(rows[owners])
    return Table.concatenate(parts).take(np.argsort(np.concatenate(places), kind="stable").tolist())

"""Predict every row with a model that has not seen its subject."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.detection.events import event_spans, found_events
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.folds import assign, strata_of
from breathkit.io import predictions
from breathkit.io.annotations.event import event_rows
from breathkit.io.history import Step
from breathkit.io.model import Head
from breathkit.io.source import Source
from breathkit.io.table import Table
from breathkit.io.targets import Target
from breathkit.messages import log
from breathkit.parallel import ordered_map
from breathkit.settings import Values, as_text
from breathkit.stages.study import Study, prepare

_PLACE = "\0place"
_Outcome = tuple[Head, Floats, dict[str, Floats]]


def crossval(
    source: Source,
    *,
    model: str,
    target: str | Sequence[str] = (),
    events: Source | None = None,
    folds: int | str = 5,
    split: str = "subject",
    settings: Values | None = None,
    task: str | None = None,
    renames: Mapping[str, str] | None = None,
    columns: Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
) -> Table:
    """Return out-of-fold predictions, in the input's order, one target after another.

    ``folds`` is a number, or ``loso`` to leave out one subject at a time. ``split="rows"`` deals
    out rows whoever they belong to, which leaks, and is marked so in the column ``split_by``.
    A detector takes ``events`` in place of a target, and gives the events that it finds.
    """
    count = fold_count(folds, split)
    study = prepare(
        source,
        model=model,
        target=target,
        events=events,
        renames=renames,
        settings=settings,
        task=task,
        columns=columns,
        seed=seed,
        leaky=split == "rows",
    )
    if split == "rows":
        log.warning("--split rows puts people in their own test fold: the scores will be too high")
    dealt = [_deal(study, one, count) for one in study.targets]
    work = [(index, fold) for index, of in enumerate(dealt) for fold in range(of.max() + 1)]
    outcomes = iter(ordered_map(partial(_run, study, dealt), work, jobs=jobs, label="folds"))

    split_by = predictions.LEAKY if split == "rows" else study.split_by
    tables = []
    for one, fold_of in zip(study.targets, dealt, strict=True):
        parts = []
        for fold in range(fold_of.max() + 1):
            rows = one.rows[fold_of == fold]
            # Events change the number of rows, so each carries its place in the input along.
            table = study.features.table.take(rows).with_columns({_PLACE: [*map(str, rows)]})
            lengths = [len(row) for row in study.viewed[rows]]
            parts.append(_fold_table(table, lengths, next(outcomes), fold + 1, split_by))
        table = Table.concatenate(parts)
        order = np.argsort([*map(int, table.column(_PLACE))], kind="stable")
        tables.append(table.take(order).without(_PLACE))
    step = Step("crossval", model, {**asdict(study.settings), "folds": folds, "seed": seed})
    return Table.concatenate(tables).with_step(step)


def fold_count(folds: int | str, split: str) -> int | None:
    """Check the protocol, and return the number of folds, or None for one per subject."""
    if split not in ("subject", "rows"):
        raise UsageError(f"--split must be subject or rows, not '{split}'")
    if folds == "loso" and split == "subject":
        return None
    if not str(folds).isdecimal() or int(folds) < 2:
        raise UsageError(f"--folds must be 2 or more, or loso with --split subject, not '{folds}'")
    return int(folds)


def _deal(study: Study, target: Target, count: int | None) -> Ints:
    groups = np.unique(study.groups[target.rows], return_inverse=True)[1]
    available = int(groups.max()) + 1
    if available < (count or 2):
        raise BreathkitError(
            f"{study.features.name} has {plural(available, study.split_by)} with a value for "
            f"'{target.name}', too few for {count or 2} folds"
            + (f". Give --folds {available}." if available > 1 else "")
        )
    fold_of = assign(groups, strata_of(target.y), count, seed=study.seed) if count else groups
    if target.events:
        return fold_of
    lone = [name for k, name in enumerate(target.classes) if len(set(fold_of[target.y == k])) == 1]
    if lone:
        log.warning(
            "these classes of '%s' lie in one fold only, so no model that is tested on them has "
            "seen them: %s",
            *(target.name, listing(lone)),
        )
    return fold_of


def _run(study: Study, dealt: list[Ints], work: tuple[int, int]) -> _Outcome:
    index, fold = work
    target, held = study.targets[index], dealt[index] == fold
    fitted, head = study.fit(target, ~held)
    rows = study.viewed[target.rows[held]]
    return head, fitted.predict(rows), {name: run(rows) for name, run in fitted.variants.items()}


def _fold_table(
    table: Table, lengths: list[int], outcome: _Outcome, fold: int, split_by: str
) -> Table:
    head, outputs, variants = outcome
    notes = {"fold": str(fold), "split_by": split_by}
    if head.chosen:
        notes["chosen"] = " ".join(f"{name}={as_text(v)}" for name, v in head.chosen.items())
    if head.events:
        rows = zip(outputs, lengths, event_spans(table), strict=True)
        found = [found_events(row, head, frames=count, span=span) for row, count, span in rows]
        record = Step("segment", "model", {"labels": bool(head.classes)})
        table = event_rows(table, found).with_step(record)
    else:
        table = predictions.with_predictions(table, head, outputs, variants)
    return table.with_columns({title: [cell] * len(table) for title, cell in notes.items()})

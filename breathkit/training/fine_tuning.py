"""Compare a fine-tuned model with its starting model, on subjects that training left out."""

from functools import partial

import numpy as np

from breathkit.arrays import Floats, Mask
from breathkit.bundled.loading import is_bundled, name_of
from breathkit.errors import BreathkitError, plural
from breathkit.evaluation.bootstrap import estimate
from breathkit.evaluation.figures import format_number
from breathkit.evaluation.seen import seen_by
from breathkit.evaluation.verdict import with_interval
from breathkit.jobs.workers import ordered_map
from breathkit.messages import log, recording
from breathkit.models.splitting import assign, strata_of
from breathkit.table.columns import PATH
from breathkit.tasks import TASKS
from breathkit.tasks.base import Tally
from breathkit.training.setup import Setup

_UNCHECKED = "the new model could not be compared with %s, and may be worse: %s"


def report_gain(setup: Setup, jobs: int | None) -> None:
    """Cross-validate the fine-tuning, log both models' scores, and warn if it does not help."""
    target, start, folds = setup.targets[0], setup.start, getattr(setup.settings, "check", 0)
    if not (start and folds and (tally := TASKS[target.task].tally)):
        return
    table, name = setup.features.table.take(target.rows), name_of(start)
    groups, level = setup.groups[target.rows], setup.split_by
    if len(set(groups.tolist())) < 2:  # one person's own room: new recordings are what matters
        groups, level = np.unique(table.get(PATH), return_inverse=True)[1], "recording"
    groups = np.unique(groups, return_inverse=True)[1]
    if not groups.any():
        log.warning(_UNCHECKED, name, "there is no second recording to hold out")
        return
    fold = assign(groups, strata_of(target.y), max(folds, 2), seed=setup.seed)
    parts = [fold == number for number in np.unique(fold)]
    try:
        each = ordered_map(partial(_counts, setup, tally), parts, jobs=jobs, label="comparison")
    except BreathkitError as error:
        log.warning(_UNCHECKED, name, error)
        return
    totals = np.zeros((groups.max() + 1, *each[0].shape[1:]))
    for held, counts in zip(parts, each, strict=True):
        np.add.at(totals, groups[held], counts)

    def statistic(weights: Floats) -> dict[str, Floats]:
        old, new = (tally.score(weights @ totals[:, side]) for side in (0, 1))
        return {"old": old, "new": new, "gain": new - old}

    old, new, gain = estimate(statistic, {}, units=len(totals), seed=setup.seed).values()
    scores = (
        f"{tally.name} on {plural(len(totals), 'held-out ' + level)} is {format_number(new.value)} "
        f"after fine-tuning, and {format_number(old.value)} for {name}; "
        f"the difference is {with_interval(gain)}"
    )
    if any(seen_by([start], table, subjects=not is_bundled(start))):
        scores += f". {name} was trained on some of them, which favours both"
    if (gain.low or 0) > 0:
        log.info("%s", scores)
    elif (gain.value or 0) > 0:
        log.warning("the new model is not shown to be better: %s", scores)
    else:
        log.warning("the new model is not better, so keep %s: %s", name, scores)


def _counts(setup: Setup, tally: Tally, held: Mask) -> Floats:
    """Return out-of-fold tallies of the starting and the fine-tuned model, ``(rows, 2,
    counts)``.
    """
    target, start = setup.targets[0], setup.start
    assert start is not None
    with recording():  # the final model's training has said it all
        fitted, head = setup.fit(target, ~held)
    rows = setup.viewed[target.rows[held]]
    return np.array(
        [
            [
                tally.count(start.heads[0], frames, tally.outputs(start, frames), y),
                tally.count(head, frames, outputs, y),
            ]
            for frames, outputs, y in zip(rows, fitted.predict(rows), target.y[held], strict=True)
        ],
        dtype=float,
    )

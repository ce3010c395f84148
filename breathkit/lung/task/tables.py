"""Lay a ``lung-tagger``'s rows out as a table of predictions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from breathkit.arrays import Floats
from breathkit.errors import listing, plural
from breathkit.importing.annotations.event import Event, event_rows, have_own_labels
from breathkit.io import Head, Model
from breathkit.io.archives.model import RECALIBRATION
from breathkit.lung.model.calibration import Calibration
from breathkit.lung.model.doubt import lasting_doubts
from breathkit.lung.model.evidence import Probabilities
from breathkit.lung.model.recurrence import Pooling
from breathkit.lung.task.labels import CLASSES, in_classes
from breathkit.lung.task.postprocessing import Row, probabilities_of
from breathkit.messages import log
from breathkit.table import Step, Table, predictions
from breathkit.table.columns import (
    AUDIO_ID,
    CLIP_PATH,
    DOUBT,
    PATH,
    PREDICTED_BY,
    PREDICTION,
    RECORDING_TRUTH,
    SCORE,
    SURE,
    TRUTH,
)
from breathkit.table.predictions import THRESHOLD, as_cells, decisions
from breathkit.tasks.recalibrated import predicted_by, recalibrated
from breathkit.tasks.rows import with_own_truth, with_predictions

_FOUND = Step("segment", "model", {"labels": False})


def class_chances(classified: Probabilities, classes: list[str]) -> Floats:
    """Convert wheeze and crackle probabilities to ``(rows, classes)``.

    Of two, normal comes first.
    """
    normal, wheeze, crackle, _ = classified
    if classes != CLASSES:
        return np.column_stack([normal, 1 - normal])
    shares = np.stack([wheeze * crackle, crackle * (1 - wheeze), wheeze * (1 - crackle)]) + 1e-300
    both, crackle, wheeze = shares / shares.sum(axis=0) * (1 - normal)
    return np.column_stack([both, crackle, normal, wheeze])


def tabulated(
    table: Table, head: Head, rows: list[list[Row]], *, found: bool, audio_ids: Sequence[str] = ()
) -> Table:
    """Build the predictions table: each input row becomes its ``rows``, detected breaths if
    ``found``.
    """

    def event(row: Row, number: int) -> Event:
        score = {SCORE: "" if np.isnan(row.score) else f"{row.score:.3f}"} if found else {}
        audio = {AUDIO_ID: audio_ids[number]} if audio_ids else {}
        return Event(row.start, row.end, score | audio)

    if found:
        _warn_of_no_breath(table, rows)
    events = [[event(row, number) for row in found] for number, found in enumerate(rows)]
    clips = {} if found or CLIP_PATH not in table else {CLIP_PATH: table.column(CLIP_PATH)}
    table = event_rows(table, events).with_columns(clips)
    table = table.with_step(_FOUND) if found else table
    flat = [row for found in rows for row in found]
    classified = probabilities_of(flat)
    chances = class_chances(classified, head.classes)
    columns = {
        PREDICTION: decisions(head.classes, chances, head.normal, classified.threshold),
        THRESHOLD + head.normal: as_cells(classified.threshold),
    }
    doubts = [row.doubt for row in flat if row.doubt is not None]
    trust = predictions.trust_cells(doubts) if doubts else {}
    table = predictions.set_aside(table, trust)
    table = with_predictions(table, head, chances).with_columns(columns | trust)
    table = recalibrated(head, table, owns_doubt=bool(trust), lasting=lasting_doubts)
    return _with_truths(table, head) if TRUTH in table else table


def in_order(table: Table) -> Table:
    """Order the columns, with the tagger's own last, so that the others keep their positions."""
    titles = list(table.titles)
    added = titles[titles.index(PREDICTION) :] if PREDICTION in table else ()
    trust = (SURE, DOUBT, PREDICTED_BY)
    last = [t for t in titles if t == RECORDING_TRUTH or t.startswith(THRESHOLD)]
    return table.moved_last([*last, *(title for title in trust if title in added)])


def _warn_of_no_breath(table: Table, rows: list[list[Row]]) -> None:
    pairs = zip(table.column(PATH), rows, strict=True)
    if bare := [path for path, found in pairs if all(np.isnan(row.score) for row in found)]:
        log.warning(
            "found no breath in %s of %s, taken whole instead: %s",
            *(f"{len(bare):,}", plural(len(table), "recording"), listing(bare, most=3)),
        )


def _with_truths(table: Table, head: Head) -> Table:
    table = with_own_truth(table.with_columns({TRUTH: in_classes(table.column(TRUTH), head)}))
    if "recording_label" in table and head.target == "label" and table.steps("segment") != ():
        whole = in_classes(table.column("recording_label"), head)
        pairs = zip(have_own_labels(table), whole, table.get(RECORDING_TRUTH), strict=True)
        table = table.with_columns(
            {RECORDING_TRUTH: [a if is_annotated else b for is_annotated, a, b in pairs]}
        )
    return table


def with_history(model: Model, table: Table) -> Table:
    """Record the model, and the rule by which its rows are to be pooled."""
    head = model.heads[0]
    pooling = Pooling.of(Calibration.from_stored(head.chosen))
    if stored := head.chosen.get(RECALIBRATION):
        shift, sure = round(pooling.pooling_shift * stored["slope"], 6), stored["limit"]
        pooling = replace(
            pooling, pooling_shift=shift, sure=sure, sure_normal=sure, calibrated=True
        )
    return predicted_by(model, table, **pooling.as_history())

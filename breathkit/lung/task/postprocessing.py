"""Post-processing of a ``lung-tagger``'s outputs into rows: times, probabilities and doubts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats
from breathkit.lung.model import doubt
from breathkit.lung.model.calibration import RECURRENCE, Calibration
from breathkit.lung.model.evidence import (
    LONGEST_BREATH,
    Probabilities,
    classify_found,
    classify_given,
    classify_recording,
    classify_spans,
    find_breaths,
    steps_inside,
)
from breathkit.lung.model.recurrence import Pooling, classify_recurrence, pooled
from breathkit.lung.task.inference import Inference
from breathkit.table.predictions import as_cells


class Row(NamedTuple):
    """One lung prediction, with times in seconds.

    ``score`` is NaN unless it is a detected breath.
    """

    start: float
    end: float
    score: float
    normal: float
    wheeze: float
    crackle: float
    threshold: float
    doubt: str | None  # None if the model cannot say


def probabilities_of(rows: Sequence[Row]) -> Probabilities:
    return Probabilities(
        *(np.array([getattr(row, name) for row in rows]) for name in Probabilities._fields)
    )


def found_rows(inferred: Inference, span: Sequence[float], calibration: Calibration) -> list[Row]:
    """Return a row for each breath. With pooling by the worst, each has the recording's doubt."""
    spans, scores, classified = classify_found(inferred.outputs, len(inferred.places), calibration)
    if calibration.pooling == RECURRENCE:
        doubts = _span_doubts(inferred, spans, scores, classified, calibration)
    else:
        classify = partial(classify_recording, calibration=calibration)
        doubts = [_doubt(inferred, classify, int(np.isfinite(scores).sum()), calibration)] * len(
            spans
        )
    # A start belongs to the frame that it lies in, and an end to the frame before it.
    whole = np.column_stack([np.floor(spans[:, 0]), np.ceil(spans[:, 1]) - 1]).astype(int)
    whole = whole.clip(0, len(inferred.places) - 1)
    spans = spans + (inferred.places[whole] - whole)
    times = (
        (span[0] + spans * ((span[1] - span[0]) / inferred.frames)).round(3).clip(span[0], span[1])
    )
    times[spans == inferred.frames] = span[1]
    cells = np.column_stack([times, scores, *classified]).tolist()
    return [Row._make([*numbers, reasons]) for numbers, reasons in zip(cells, doubts, strict=True)]


def _span_doubts(
    inferred: Inference,
    spans: Floats,
    scores: Floats,
    classified: Probabilities,
    calibration: Calibration,
) -> list[str | None]:
    if not (inferred.has_sound and inferred.sound_type):
        return [doubt.SILENT] * len(spans)
    each = [classify_spans(outputs, spans, calibration)[0] for outputs in inferred.each_network]

    def at(rows: Probabilities, row: int) -> Probabilities:
        return Probabilities(*(values[[row]] for values in rows))

    # A row that is no breath is a verdict, and too few breaths cannot rule a finding out.
    count = int(np.isfinite(scores).sum())
    return [
        doubt.doubt_of(
            at(classified, row),
            [at(one, row) for one in each],
            inferred.sound_type,
            count if np.isnan(score) else None,
            calibration,
        )
        for row, score in enumerate(scores)
    ]


def whole_row(inferred: Inference, span: Sequence[float], calibration: Calibration) -> Row:
    """Return the verdict on a whole recording."""
    recurs = calibration.pooling == RECURRENCE
    if recurs and calibration.least_score is not None:
        return _pooled_row(found_rows(inferred, span, calibration), span, Pooling.of(calibration))
    classify = partial(
        classify_recurrence if recurs else classify_recording, calibration=calibration
    )
    breaths = None
    if inferred.sound_type and (least := calibration.least_score) is not None:
        breaths = len(
            find_breaths(inferred.outputs, frames=len(inferred.places), threshold=least).spans
        )
    return _row(span, classify(inferred.outputs), _doubt(inferred, classify, breaths, calibration))


def given_row(
    inferred: Inference, span: Sequence[float], frames: Sequence[float], calibration: Calibration
) -> Row:
    """Return the verdict on what lies between two ``frames``."""
    start, end = inferred.position(np.array(frames))
    classify = partial(classify_given, start=start, end=end, calibration=calibration)
    if calibration.pooling == RECURRENCE and frames[1] - frames[0] > LONGEST_BREATH:
        classify = partial(_classify_stretch, start=start, end=end, calibration=calibration)
    silent = inferred.sound_type and end - start < min(frames[1] - frames[0], 1) / 2
    reasons = doubt.SILENT if silent else _doubt(inferred, classify, None, calibration)
    return _row(span, classify(inferred.outputs), reasons)


def _classify_stretch(
    outputs: Floats, start: float, end: float, calibration: Calibration
) -> Probabilities:
    return classify_recurrence(steps_inside(outputs, start, end), calibration)


def _pooled_row(rows: list[Row], span: Sequence[float], pooling: Pooling) -> Row:
    """Return the verdict that pooling a table of these rows would give."""
    bare = np.isnan([row.score for row in rows])
    if bare.tolist() == [True]:
        return rows[0]._replace(start=span[0], end=span[1])
    each = probabilities_of(rows)
    # A table holds rounded probabilities, and both ways must give the same p_normal.
    each = each._replace(normal=np.array(as_cells(each.normal), float))
    classified = pooled(each, bare, pooling)
    doubts = [row.doubt or "" for row in sorted(rows, key=lambda row: row.normal)]
    return _row(
        span,
        classified,
        pooling.doubt(classified.normal[0], classified.threshold[0], doubts, int((~bare).sum())),
    )


def _row(span: Sequence[float], classified: Probabilities, reasons: str | None) -> Row:
    normal, wheeze, crackle, threshold = (float(values[0]) for values in classified)
    return Row(span[0], span[1], np.nan, normal, wheeze, crackle, threshold, reasons)


def _doubt(
    inferred: Inference,
    classify: Callable[[Floats], Probabilities],
    breaths: int | None,
    calibration: Calibration,
) -> str | None:
    if not inferred.sound_type:
        return None
    if not inferred.has_sound:
        return doubt.SILENT
    others = [*map(classify, inferred.each_network)]
    return doubt.doubt_of(
        classify(inferred.outputs), others, inferred.sound_type, breaths, calibration
    )

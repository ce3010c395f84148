"""From what a ``lung-tagger`` heard to rows: their times, probabilities and doubts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats
from breathkit.models.findings import doubt
from breathkit.models.findings.calibration import Calibration
from breathkit.models.findings.evidence import (
    Judged,
    find_breaths,
    judge_found,
    judge_given,
    judge_recording,
)
from breathkit.models.findings.marks import among
from breathkit.tasks.findings.hearing import Heard


class Row(NamedTuple):
    """Times are in seconds. ``score`` is NaN unless the row is a breath that was found."""

    start: float
    end: float
    score: float
    normal: float
    wheeze: float
    crackle: float
    threshold: float
    doubt: str


def found_rows(heard: Heard, span: Sequence[float], calibration: Calibration) -> list[Row]:
    """Return the breaths. Each carries the doubt of the recording's verdict."""
    spans, scores, judged = judge_found(heard.outputs, len(heard.places), calibration)
    # A start belongs to the frame that it lies in, and an end to the frame before it.
    whole = np.column_stack([np.floor(spans[:, 0]), np.ceil(spans[:, 1]) - 1]).astype(int)
    whole = whole.clip(0, len(heard.places) - 1)
    spans = spans + (heard.places[whole] - whole)
    times = (span[0] + spans * ((span[1] - span[0]) / heard.frames)).round(3).clip(span[0], span[1])
    times[spans == heard.frames] = span[1]
    judge = partial(judge_recording, calibration=calibration)
    reasons = _doubt(heard, judge, int(np.isfinite(scores).sum()), calibration)
    return [
        Row._make([*cells, reasons]) for cells in np.column_stack([times, scores, *judged]).tolist()
    ]


def whole_row(heard: Heard, span: Sequence[float], calibration: Calibration) -> Row:
    """Return the verdict on a whole recording."""
    judge, breaths = partial(judge_recording, calibration=calibration), None
    if calibration.has_doubts and (least := calibration.least_score) is not None:
        breaths = len(find_breaths(heard.outputs, frames=len(heard.places), threshold=least).spans)
    return _row(span, judge(heard.outputs), _doubt(heard, judge, breaths, calibration))


def given_row(
    heard: Heard, span: Sequence[float], frames: Sequence[float], calibration: Calibration
) -> Row:
    """Return the verdict on what lies between two ``frames``."""
    start, end = among(np.array(frames), heard.places) if calibration.has_doubts else frames
    judge = partial(judge_given, start=start, end=end, calibration=calibration)
    silent = calibration.has_doubts and end - start < min(frames[1] - frames[0], 1) / 2
    reasons = doubt.SILENT if silent else _doubt(heard, judge, None, calibration)
    return _row(span, judge(heard.outputs), reasons)


def _row(span: Sequence[float], judged: Judged, reasons: str) -> Row:
    normal, wheeze, crackle, threshold = (float(values[0]) for values in judged)
    return Row(span[0], span[1], np.nan, normal, wheeze, crackle, threshold, reasons)


def _doubt(
    heard: Heard, judge: Callable[[Floats], Judged], breaths: int | None, calibration: Calibration
) -> str:
    if not calibration.has_doubts:
        return ""
    if not heard.has_sound:
        return doubt.SILENT
    others = [*map(judge, heard.each_network)]
    return doubt.doubt_of(judge(heard.outputs), others, heard.screened, breaths, calibration)

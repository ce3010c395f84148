"""Give segments the labels of the annotated events that they overlap."""

from dataclasses import replace

import numpy as np

from breathkit.dsp.spans import difference
from breathkit.errors import plural
from breathkit.importing.annotations.event import LABELLED
from breathkit.importing.references import combined, read_references
from breathkit.importing.wording import names_added_sound
from breathkit.messages import log
from breathkit.table import Table, history, rows_by
from breathkit.table.columns import ABNORMAL, HISTORY, LABEL, PATH
from breathkit.table.events import event_spans

_LEAST = 0.5  # of the segment or of the event, whichever is shorter
_GRAZED = 0.1  # under this, a segment is background


def with_labels_of(segments: Table, events: Table, background: str) -> Table:
    """Label segments from reference events.

    A segment stays blank if it holds only the edge of an event, or lies outside the annotated time.
    """
    references, warnings = read_references([events], None, segments)
    reference, notes = combined(references)
    for warning in warnings + notes:
        log.warning("%s", warning)
    timed = reference.events.take(
        k for k, span in enumerate(reference.events.spans()) if span != (None, None)
    )
    spans, names = event_spans(timed) if len(timed) else np.empty((0, 2)), timed.names(LABEL)
    rows_of, labels = rows_by(timed.get(PATH)), []
    for path, (start, end) in zip(
        segments.column(PATH), event_spans(segments).tolist(), strict=True
    ):
        rows = rows_of.get(path, [])
        shared = np.minimum(spans[rows, 1], end) - np.maximum(spans[rows, 0], start)
        shares = shared / np.minimum(np.diff(spans[rows])[:, 0], end - start)
        if shares.max(initial=0) >= _LEAST:
            labels.append(
                names[rows[int(np.where(shares >= _LEAST, shared, 0).argmax())]] or "event"
            )
        else:
            unknown = shares.max(initial=0) > _GRAZED or difference(
                [(start, end)], reference.regions.get(path, [])
            )
            labels.append("" if unknown else background)
    if blank := labels.count(""):
        log.info(
            "%s of %s hold the edge of an event or time that was not annotated, and get no label",
            f"{blank:,}",
            plural(len(labels), "segment"),
        )
    columns = {LABEL: labels}
    if any(segments.get(LABEL)) and "recording_label" not in segments:
        columns["recording_label"] = segments.column(LABEL)
    if ABNORMAL in segments:  # the recording's is not the segment's
        said = {
            name: False if name == background else names_added_sound(name) for name in set(labels)
        }
        columns[ABNORMAL] = [
            "" if said[name] is None else str(int(bool(said[name]))) for name in labels
        ]
    cells = {cell: _marked(cell) for cell in set(segments.column(HISTORY))}
    return segments.with_columns(columns | {HISTORY: [cells[c] for c in segments.column(HISTORY)]})


def _marked(cell: str) -> str:
    *earlier, last = history.parse(cell)
    return history.cell_of([*earlier, replace(last, settings=last.settings | {LABELLED: True})])

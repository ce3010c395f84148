"""Between events in seconds, as tables hold them, and events in frames, as a detector sees them."""

import os
from collections import Counter

import numpy as np

from breathkit.arrays import Floats
from breathkit.detection.decoding import decode
from breathkit.errors import BreathkitError, listing, plural
from breathkit.io.annotations.event import Event
from breathkit.io.cells import composed
from breathkit.io.features import Features
from breathkit.io.model import Head
from breathkit.io.paths import stem
from breathkit.io.table import Table, rows_by
from breathkit.io.targets import Target, sorted_classes
from breathkit.messages import log
from breathkit.models.views import as_objects


def recording_keys(first: Table, second: Table) -> tuple[list[str], list[str]]:
    """Name each row's recording alike in two tables: by its path, or failing that its stem."""
    real = {
        path: composed(os.path.realpath(path)) for t in (first, second) for path in t.column("path")
    }
    ours, theirs = ([real[path] for path in table.column("path")] for table in (first, second))
    if set(ours) & set(theirs):
        return ours, theirs
    for paths in (ours, theirs):
        if twice := [name for name, n in Counter(map(stem, set(paths))).items() if n > 1]:
            raise BreathkitError(
                f"{first.name} and {second.name} share no path, and the name '{twice[0]}' alone "
                "fits several recordings"
            )
    return [*map(stem, ours)], [*map(stem, theirs)]


def event_spans(table: Table) -> Floats:
    """Return ``(events, 2)`` in seconds from a table in which every row has both times."""
    table.column("start"), table.column("end")
    spans = table.spans()
    for row, (start, end) in enumerate(spans, start=1):
        if start is None or end is None or end <= start:
            raise BreathkitError(f"{table.name} row {row}: an event needs a start and a later end")
    return np.array(spans, dtype=float).reshape(-1, 2)


def event_target(features: Features, events: Table, *, labelled: bool) -> Target:
    """Give each row of frame features its events: start and end in frames, and the label.

    Labels are numbered even if they are not to be learnt as classes, to balance the training.
    """
    if features.offsets is None:
        raise BreathkitError(f"{features.name} holds no frames. Featurize with --kind logmel.")
    spans, extents = event_spans(events), event_spans(features.table)
    labels = events.names("label")
    classes = sorted_classes(labels) if labelled and any(labels) else []
    if "" in classes:
        raise BreathkitError(
            f"{events.name} row {labels.index('') + 1} has no label, as other rows do. "
            "Label it, or give --set classes=false."
        )
    index = {label: number for number, label in enumerate(sorted_classes(labels))}
    numbers = np.array([index[label] for label in labels])
    ours, theirs = recording_keys(features.table, events)
    rows_of = rows_by(theirs)

    y = []
    for key, (start, end), count in zip(ours, extents, np.diff(features.offsets), strict=True):
        rows = rows_of.get(key, [])
        frames = np.clip((spans[rows] - start) / (end - start), 0, 1) * count
        y.append(np.column_stack([frames, numbers[rows]])[frames[:, 1] > frames[:, 0]])
    _check_coverage(features, events, y)
    return Target("label", np.arange(len(y)), as_objects(y), classes, events=True)


def _check_coverage(features: Features, events: Table, y: list[Floats]) -> None:
    bare = [
        path for path, own in zip(features.table.column("path"), y, strict=True) if not len(own)
    ]
    if len(bare) == len(y):
        raise BreathkitError(f"no event of {events.name} lies in a recording of {features.name}")
    if sum((own[:, 1] - own[:, 0]).sum() for own in y) > 0.995 * len(features.X):
        raise BreathkitError(
            f"the rows of {features.name} are the events themselves. Featurize whole recordings."
        )
    if bare:
        log.warning(
            "%s has no event in %s, which the detector learns as background: %s",
            *(events.name, plural(len(bare), "row"), listing(bare, most=3)),
        )


def found_events(
    outputs: Floats, head: Head, *, frames: int, span: Floats, threshold: float | None = None
) -> list[Event]:
    """Decode a detector's outputs for ``frames`` that cover ``span``, in seconds."""
    found = decode(outputs, frames=frames, threshold=threshold or head.chosen["threshold"])
    times = (span[0] + found.spans * ((span[1] - span[0]) / frames)).round(3).clip(*span)
    return [
        Event(
            start,
            end,
            {"score": f"{score:.3f}"} | ({"label": head.classes[k]} if head.classes else {}),
        )
        for (start, end), score, k in zip(times.tolist(), found.scores, found.labels, strict=True)
        if end > start
    ]

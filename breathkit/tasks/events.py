"""The task of a detector: to find events, each with a start, an end and perhaps a class."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.evaluation.bootstrap import Units
from breathkit.evaluation.case import Case, Request, Scoring
from breathkit.evaluation.events import score_events, with_recordings
from breathkit.io import EVENTS, Features, Head, Model, Source, Step, Table, Target, rows_by
from breathkit.io.annotations.event import event_rows
from breathkit.io.source import as_table
from breathkit.io.tables.events import event_spans, recording_keys
from breathkit.io.tables.predictions import SEEN, repeats
from breathkit.io.tables.targets import renamed, sorted_classes
from breathkit.messages import log
from breathkit.models.base import Fitted
from breathkit.models.runtime import run_detector
from breathkit.models.views import as_objects
from breathkit.segmenters.cutting import cut, finder
from breathkit.segmenters.detector import found_events
from breathkit.tasks.base import AudioOptions, Goal, Task


class Events(Task):
    name = noun = EVENTS
    scoring = Scoring("f1", "recall", "f1", row="marked event")
    needs, batch = "--events TABLE", 1

    def read_targets(self, features: Features, goal: Goal, settings: Any) -> list[Target]:
        marked = features.table if goal.events is None else goal.events
        marked = marked.with_columns({"label": renamed(marked.names("label"), goal.renames)})
        return [event_target(features, marked, labelled=settings.classes)]

    def head(self, target: Target, y: Array, fitted: Fitted) -> Head:
        return Head(target.name, target.classes, len(y), chosen=fitted.chosen, events=True)

    def run_exported(self, graph: bytes, head: Head, viewed: Array) -> list[Floats]:
        return [np.concatenate([run_detector(graph, row) for row in viewed])]

    def fold_rows(
        self, features: Features, head: Head, outputs: Array, variants: Mapping[str, Floats]
    ) -> Table:
        rows = zip(
            outputs, map(len, features.sequences()), event_spans(features.table), strict=True
        )
        found = [found_events(row, head, frames=count, span=span) for row, count, span in rows]
        record = Step("segment", "model", {"labels": bool(head.classes)})
        return event_rows(features.table, found).with_step(record)

    def load(self, source: Source, model: Model) -> Table:
        return as_table(source)

    def from_audio(self, model: Model, table: Table, options: AudioOptions) -> Table:
        return cut(table, *finder(None, model, None), options.run, keep_bare=False, identify=True)

    def case(self, table: Table, request: Request) -> Case:
        if len(set(repeats(table))) > 1:
            raise UsageError("these events are of several repeats. Pick one with --where repeat=1.")
        titles = ["subject", "fold", "split_by", SEEN, *request.group_by]
        reference = table if request.marked is None else request.marked
        marked, keys = (
            with_recordings(reference, table, titles),
            recording_keys(table, reference)[0],
        )
        scorer = partial(score_events, found=table, keys=keys, iou=request.iou)
        return Case(
            EVENTS, self.scoring, marked, Units.of(marked), scorer, request.seed, found=table
        )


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
    return Target(EVENTS, "label", np.arange(len(y)), as_objects(y), classes)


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

"""The task of a detector: to find events, each with a start, an end and perhaps a class."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.bundled import COUGHS
from breathkit.bundled.loading import as_model
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.evaluation.bootstrap import Units
from breathkit.evaluation.case import Case, Request, Scoring
from breathkit.evaluation.events import audible, score_events, with_recordings
from breathkit.io import EVENTS, Event, Features, Head, Model, Source, Step, Table, Target, rows_by
from breathkit.io.annotations.event import event_rows, have_own_labels
from breathkit.io.cells import folded
from breathkit.io.clocks.listening import with_heard
from breathkit.io.source import as_table
from breathkit.io.tables.events import event_spans, recording_keys, timed_rows
from breathkit.io.tables.predictions import PREDICTED_BY, SEEN, is_ours, repeats
from breathkit.io.tables.targets import renamed, sorted_classes
from breathkit.jobs.shards import mark_of
from breathkit.messages import log
from breathkit.models.base import Fitted
from breathkit.models.runtime import run_detector
from breathkit.models.views import as_objects
from breathkit.segmenters.cutting import finder, search
from breathkit.segmenters.detector import found_events, with_bouts
from breathkit.tasks.base import AudioOptions, Goal, Task
from breathkit.tasks.event_counts import (
    CLOCK_HOUR,
    DAY,
    check_clocks,
    counted,
    noting_bouts,
    takes_of,
)
from breathkit.tasks.following import EventFollower, Follower
from breathkit.tasks.inputs import predicted_by, with_name_of


class Events(Task):
    name = noun = EVENTS
    scoring = Scoring(
        "f1",
        "recall",
        "f1",
        row="marked event",
        leading=(
            "f1",
            "recall",
            "precision",
            "false_alarms_per_hour",
            "count_error",
            "hourly_concordance",
            "hourly_bias",
            "hourly_lower_limit",
            "hourly_upper_limit",
        ),
    )
    needs, batch, counts = "--events TABLE", 1, True

    def read_targets(self, features: Features, goal: Goal, settings: Any) -> list[Target]:
        marked = features.table if goal.events is None else goal.events
        marked = marked.with_columns({"label": renamed(marked.names("label"), goal.renames)})
        if not (start := getattr(settings, "start", "")):
            return [event_target(features, marked, labelled=settings.classes)]
        if not (classes := as_model(start).heads[0].classes):
            marked = _only(marked, settings.event)
        target = event_target(features, marked, labelled=bool(classes))
        if target.classes != classes:
            raise BreathkitError(f"to go on from {start}, label the events {listing(classes)}")
        return [target]

    def suited(self, model: Model, features: Features) -> Model:
        if model.learner.name != "spotter":
            raise UsageError(
                f"start must be a spotter such as {COUGHS}, not a {model.learner.name}"
            )
        if model.kinds != features.kinds:
            wanted = listing(kind.as_options() for kind in model.kinds)
            raise UsageError(f"to go on from that model, featurize with --kind {wanted}")
        return model

    def head(self, target: Target, y: Array, fitted: Fitted) -> Head:
        return Head(target.name, target.classes, len(y), chosen=fitted.chosen, events=True)

    def run_exported(self, graph: bytes, head: Head, viewed: Array) -> list[Floats]:
        return [np.concatenate([run_detector(graph, row) for row in viewed])]

    def check_predicts(self, model: str, by: str | None = None) -> None:
        if by and "," in by:
            raise UsageError(f"events are not counted --by {by}. Pick each with --where.")

    def fold_rows(
        self, features: Features, head: Head, outputs: Array, variants: Mapping[str, Floats]
    ) -> Table:
        rows = zip(
            outputs, map(len, features.sequences()), event_spans(features.table), strict=True
        )
        found = [found_events(row, head, frames=count, span=span) for row, count, span in rows]
        found = [with_bouts(own, head) for own in found]
        record = Step("segment", "model", {"labels": bool(head.classes)})
        return event_rows(features.table, found).with_step(record)

    def load(self, source: Source, model: Model) -> Table:
        return as_table(source)

    def from_audio(self, model: Model, table: Table, options: AudioOptions) -> Table:
        head, run = model.heads[0], options.run
        find, step = finder(None, model, None)
        if options.by in (CLOCK_HOUR, DAY) and len(table):
            check_clocks(table, options.by)
        batch = search(table, find, step, run, identify=True, timed=True)
        if options.by and len(batch.table):
            counts = counted(batch.table, batch.facts, head, options.by)
            return predicted_by(model, with_name_of(model, counts))
        paths = zip(batch.table.column("path"), batch.facts, strict=True)
        if bare := [path for path, own in paths if not own.events]:
            count = f"{len(bare):,} of {plural(len(batch.table), 'row')}"
            log.info("found nothing in %s: %s", count, listing(bare, most=3))
        events = [[Event(*one) for one in own.events] for own in batch.facts]
        table = event_rows(batch.table, events)
        titles = ["score", *["label"] * bool(head.classes), *["bout"] * ("bout" in head.chosen)]
        table = table.with_columns({title: table.get(title) for title in titles})
        takes = takes_of(batch.table, batch.facts)
        if any(takes) and not mark_of(table):  # a shard with no row could not tell of its hours
            table = with_heard(table, [take[0] for take in takes if take])
        table = noting_bouts(table, head) if table.has_clocks else table
        return with_name_of(model, table).with_step(step)

    def follower(self, model: Model, source: Table) -> Follower:
        return EventFollower(model, source)

    def checked(self, table: Table) -> Table:
        return table.moved_last([PREDICTED_BY])

    def case(self, table: Table, request: Request) -> Case:
        if len(set(repeats(table))) > 1:
            raise UsageError("these events are of several repeats. Pick one with --where repeat=1.")
        if {"count", "per_hour", "seconds"} <= table.columns.keys() and is_ours(table):
            raise UsageError(
                f"{table.name} holds counts. Give evaluate the events, from predict with no --by."
            )
        titles = ["subject", "fold", "split_by", SEEN, *request.group_by]
        reference = table if request.marked is None else request.marked
        marked = with_recordings(reference, table, titles)
        keys = recording_keys(table, reference)[0]
        scorer = partial(
            score_events, found=table, keys=keys, recordings=audible(marked, table), iou=request.iou
        )
        return Case(
            EVENTS, self.scoring, marked, Units.of(marked), scorer, request.seed, found=table
        )


def _only(events: Table, label: str) -> Table:
    """Keep the events of one label, and those of none: a reviewer may have named a false alarm."""
    if not any(have_own_labels(events)):
        return events
    labels = events.names("label")
    names = [*map(folded, labels)]
    timed = [span != (None, None) for span in events.spans()]
    kept = [row for row, name in enumerate(names) if name in ("", folded(label)) or not timed[row]]
    if len(kept) < len(events):
        others = listing(sorted({labels[row] for row in {*range(len(events))} - {*kept}}))
        if not any(timed[row] for row in kept):
            raise BreathkitError(
                f"no event of {events.name} is labelled '{label}' (it has: {others}). "
                "Give --set event=LABEL."
            )
        log.warning("events that are not labelled '%s' are learnt as background: %s", label, others)
    return events.take(kept)


def event_target(features: Features, events: Table, *, labelled: bool) -> Target:
    """Give each row of frame features its events: start and end in frames, and the label.

    Labels are numbered even if they are not to be learnt as classes, to balance the training.
    """
    if features.offsets is None:
        raise BreathkitError(f"{features.name} holds no frames. Featurize with --kind logmel.")
    events = timed_rows(events)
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

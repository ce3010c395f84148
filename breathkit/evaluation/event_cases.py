"""Prepare event scoring: restrict detections and reference to one class and the annotated
regions.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from breathkit.dsp.spans import intersection
from breathkit.errors import plural
from breathkit.evaluation import event_classes
from breathkit.evaluation.bootstrap import Units
from breathkit.evaluation.case import Case, Request, Scoring
from breathkit.evaluation.events import RECORDING, score_events, scored_recordings, with_recordings
from breathkit.evaluation.hourly import HourlyCounter
from breathkit.evaluation.matching import Lane, Matching, annotated_spans
from breathkit.importing.references import Reference
from breathkit.importing.regions import Regions
from breathkit.importing.windows import as_events
from breathkit.table import Table, rows_by
from breathkit.table.columns import END, FOLD, IN_TRAINING, LABEL, PATH, SPLIT_BY, START, SUBJECT
from breathkit.table.events import event_spans, recording_keys
from breathkit.table.targets import EVENTS


def event_case(table: Table, request: Request, scoring: Scoring, hourly: HourlyCounter) -> Case:
    reference = request.reference or Reference("", table, {}, stated=False)
    event_spans(table), annotated_spans(reference.events, points=bool(request.collar))
    found, notes = as_events(table, reference.events.names(LABEL))
    found, events, warnings = of_one_class(found, reference, request.positive)
    warnings += notes
    titles = [SUBJECT, FOLD, SPLIT_BY, IN_TRAINING, *request.group_by]
    events = with_recordings(events, table, titles, stated=reference.stated)
    recordings = scored_recordings(events, table)
    if reference.stated:
        path_of = dict(zip(events.column(RECORDING), events.column(PATH), strict=True))
        for key, one in recordings.items():
            own = reference.regions[path_of[key]]
            known = one.spans if one.spans is not None else own if own[-1][1] < np.inf else None
            recordings[key] = replace(one, spans=known and intersection(known, own))
        total = len(found)
        events, found = in_regions(events, found, reference.regions, request.matching)
        if left := total - len(found):
            warnings.append(f"left out {plural(left, 'found event')} outside the annotated time")
    key_of = dict(zip(table.column(PATH), recording_keys(table, events)[0], strict=True))
    keys = [key_of[path] for path in found.column(PATH)]
    scorer = partial(
        score_events,
        found=found,
        keys=keys,
        recordings=recordings,
        matching=request.matching,
        hourly_counts=hourly,
    )
    return Case(EVENTS, scoring, events, Units.of(events), scorer, request.seed, warnings, found)


def of_one_class(
    found: Table, reference: Reference, positive: str | None
) -> tuple[Table, Table, list[str]]:
    """Return the found and the annotated events of the class that is sought, and warnings."""
    if not (name := event_classes.sought_class(found, positive)):
        return found, reference.events, event_classes.mixed_warning(reference.events, found)
    events, warnings = event_classes.reference_of_class(
        reference.events, name, asked=bool(positive), strict=reference.reviewed
    )
    return event_classes.found_of_class(found, name), events, warnings


def in_regions(
    reference: Table, found: Table, regions: Regions, matching: Matching
) -> tuple[Table, Table]:
    """Drop the found events outside the regions, and blank the times of the annotated ones."""
    ours = Lane(annotated_spans(reference), np.zeros(len(reference)))
    theirs = Lane(event_spans(found), np.zeros(len(found)))
    scored, kept = np.zeros(len(reference), bool), np.zeros(len(found), bool)
    rows_of = rows_by(found.column(PATH))
    for path, every in rows_by(reference.column(PATH)).items():
        rows, own = [k for k in every if np.isfinite(ours.spans[k, 0])], rows_of.get(path, [])
        scored[rows], kept[own] = matching.within(ours.take(rows), theirs.take(own), regions[path])
    blanked = {
        title: [cell if own else "" for cell, own in zip(reference.get(title), scored, strict=True)]
        for title in (START, END)
    }
    return reference.with_columns(blanked), found.take(np.flatnonzero(kept))

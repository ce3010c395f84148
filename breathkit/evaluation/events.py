"""Score found events against marked ones."""

from collections.abc import Iterable, Mapping
from os.path import basename

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.spans import Spans, length_of, match
from breathkit.errors import BreathkitError, UnusableRecordingError, listing, plural
from breathkit.evaluation.agreement import NO_SKILL, Audible, hourly_counts
from breathkit.evaluation.bootstrap import Scores, Units
from breathkit.evaluation.figures import Details
from breathkit.io import Table, rows_by
from breathkit.io.annotations.event import own_labels
from breathkit.io.audio.heard import dead_in, heard_in
from breathkit.io.audio.recording import Recording
from breathkit.io.cells import one_spelling
from breathkit.io.clocks import recording_starts, with_clocks
from breathkit.io.clocks.listening import Listening, has_heard, heard_of
from breathkit.io.tables.events import event_spans, recording_keys
from breathkit.io.tables.targets import near_twins, sorted_classes
from breathkit.messages import silence

RECORDING = "\0recording"
Rows = dict[str, list[int]]
# What is counted for each recording and class.
_MARKED, _FOUND, _HITS, _ONSET, _OFFSET, _MISCOUNTED, _RECORDINGS = range(7)


def with_recordings(reference: Table, found: Table, titles: Iterable[str]) -> Table:
    """Give marked events their recording's key, and the columns that only found ones have."""
    if not len(reference):
        raise BreathkitError(f"{reference.name} has no rows")
    ours, theirs = recording_keys(found, reference)
    if ours and set(ours).isdisjoint(theirs) and reference.has_times:
        raise BreathkitError(f"{found.name} and {reference.name} share no recording")
    columns = {}
    for title in filter(found.__contains__, map(found.spelling, titles)):
        known = dict(zip(ours, found.get(title), strict=True))
        pairs = zip(theirs, reference.get(title), strict=True)
        columns[title] = [cell or known.get(key, "") for key, cell in pairs]
    marked = reference.with_columns(columns | {RECORDING: theirs})
    if has_heard(found) and any(found.get("subject")):  # recordings in which nothing was found
        people = {key: one.subject for key, one in _listenings(found, reference).items()}
        pairs = zip(theirs, marked.get("subject"), strict=True)
        marked = marked.with_columns(
            {"subject": [own or people.get(key, "") for key, own in pairs]}
        )
    return marked


def _listenings(found: Table, reference: Table) -> dict[str, Listening]:
    every = heard_of(found)[0] if has_heard(found) else []
    if not every:
        return {}
    keys = recording_keys(Table({"path": [one.path for one in every]}), reference)[0]
    return dict(zip(keys, every, strict=True))


def audible(marked: Table, found: Table) -> dict[str, Audible]:
    """Say what was heard of each recording of the reference: as the rows tell, or else the file."""
    ours, theirs = recording_keys(found, marked)
    files = dict(zip(theirs + ours, marked.column("path") + found.column("path"), strict=True))
    subjects, told = (
        dict(zip(theirs, marked.get("subject"), strict=True)),
        _listenings(found, marked),
    )
    with silence():
        untold = with_clocks(Table({"path": [files[key] for key in subjects if key not in told]}))
        starts = dict(zip(untold.column("path"), recording_starts(untold), strict=True))
        starts |= {
            p: t for p, t in zip(found.column("path"), recording_starts(found), strict=True) if t
        }
        return {
            key: Audible(told[key].heard, told[key].start, subject)
            if key in told
            else Audible(_heard(files[key]), starts[files[key]], subject)
            for key, subject in subjects.items()
        }


def _heard(path: str) -> Spans | None:
    try:
        clip = Recording(path).clip()
        return heard_in(clip, dead_in(clip))
    except UnusableRecordingError:
        return None


def marked_spans(reference: Table) -> Floats:
    """Return ``(rows, 2)``. A row with no times names a recording with no event, and is NaN."""
    spans = np.array(reference.spans(), dtype=float).reshape(-1, 2)
    if wrong := np.flatnonzero(
        ~(spans[:, 1] > spans[:, 0]) & ~np.isnan(spans).all(axis=1)
    ).tolist():
        raise BreathkitError(
            f"{reference.name} row {wrong[0] + 1}: an event needs a start and a later end"
        )
    return spans


def score_events(
    reference: Table,
    units: Units,
    *,
    found: Table,
    keys: list[str],
    recordings: Mapping[str, Audible],
    iou: float,
) -> Scores:
    """Score the recordings of ``reference``: overall whatever the labels, and then per class.

    ``keys`` names the recording of each found event, as ``with_recordings`` does for the marked.
    The no-skill guess fills each recording with events of the median length, end to end.
    """
    guesses, marks = event_spans(found), marked_spans(reference)
    timed = ~np.isnan(marks[:, 0])
    ours, theirs = rows_by(keys), rows_by(reference.column(RECORDING))
    spelling = one_spelling([*reference.names("label"), *own_labels(found)])
    true = np.array([spelling[name] for name in reference.names("label")])
    classes = sorted_classes(set(true[timed].tolist()) - {""})
    called = np.array([spelling[name] for name in own_labels(found)], dtype=str)
    labelled = not set(classes).isdisjoint(called.tolist())
    typical = float(np.median(np.diff(marks[timed]))) if timed.any() else 1.0

    counts = np.zeros((2, len(theirs), 1 + len(classes), 7))  # ours, then the no-skill guess's
    for index, (key, rows) in enumerate(theirs.items()):
        rows = [row for row in rows if timed[row]]
        own, marked = ours.get(key, []), marks[rows]
        tiles = np.arange(0, marked[:, 1].max(initial=0), typical)[:, None] + np.array([0, typical])
        for k, name in enumerate([None, *classes]):
            wanted = marked[true[rows] == name] if name else marked
            offered = guesses[own][called[own] == name] if name and labelled else guesses[own]
            counts[:, index, k] = [_count(wanted, spans, iou) for spans in (offered, tiles)]

    unit = units.index[[rows[0] for rows in theirs.values()]]

    scored = {key: recordings[key] for key in theirs}
    hours = (
        np.array([np.nan if one.heard is None else length_of(one.heard) for one in scored.values()])
        / 3600
    )
    hourly = hourly_counts(
        scored,
        {key: marks[[row for row in rows if timed[row]]] for key, rows in theirs.items()},
        {key: guesses[ours.get(key, [])] for key in theirs},
        unit.tolist(),
    )

    def metrics(totals: Floats) -> dict[str, Floats]:
        results = _rates(totals[:, 0])
        each = (
            [_rates(totals[:, k]) for k in range(1, 1 + len(classes))] if len(classes) > 1 else []
        )
        if each and labelled:
            results["macro_f1"] = np.mean([rates["f1"] for rates in each], axis=0)
        for name, rates in zip(classes, each, strict=False):
            results |= {f"{key}:{name}": rates[key] for key in (rates if labelled else ["recall"])}
        return results

    with np.errstate(divide="ignore", invalid="ignore"):
        baselines = {k: float(v[0]) for k, v in metrics(counts[1].sum(axis=0)[None]).items()}

    def statistic(weights: Floats) -> dict[str, Floats]:
        totals = np.tensordot(weights[:, unit], counts[0], 1)
        overall, results = totals[:, 0], metrics(totals)
        if np.isfinite(hours).all():
            false = overall[:, _FOUND] - overall[:, _HITS]
            results["false_alarms_per_hour"] = false / (weights[:, unit] @ hours)
        results["count_error"] = overall[:, _MISCOUNTED] / overall[:, _RECORDINGS]
        return results | (hourly.scores(weights) if hourly else {})

    totals = counts[0, :, 0].sum(axis=0)
    details: Details = {"iou": iou, "found": int(totals[_FOUND]), "matched": int(totals[_HITS])}
    if hourly:
        details["hourly"] = {"marked": hourly.marked.tolist(), "found": hourly.found.tolist()}
        baselines |= NO_SKILL
    having = {key: rows for key, rows in theirs.items() if timed[rows].any()}
    notes = _warnings(ours, theirs, having) + near_twins(sorted({*classes, *called.tolist()}))
    if unread := [basename(key) for key, own in zip(theirs, hours, strict=True) if np.isnan(own)]:
        notes.append(
            "false alarms an hour need the recordings' lengths, and some cannot be read: "
            + listing(unread, most=3)
        )
    baselines = {name: value for name, value in baselines.items() if np.isfinite(value)}
    return Scores(statistic, baselines, details, notes)


def _count(marked: Floats, found: Floats, iou: float) -> list[float]:
    pairs = np.array(match(marked, found, iou=iou), dtype=int).reshape(-1, 2)
    errors = np.abs(marked[pairs[:, 0]] - found[pairs[:, 1]]).sum(axis=0)
    return [len(marked), len(found), len(pairs), *errors, abs(len(found) - len(marked)), 1]


def _rates(totals: Floats) -> dict[str, Floats]:
    hits = totals[:, _HITS]
    return {
        "precision": hits / np.maximum(totals[:, _FOUND], 1),
        "recall": hits / totals[:, _MARKED],
        "f1": 2 * hits / (totals[:, _MARKED] + totals[:, _FOUND]),
        "onset_error": totals[:, _ONSET] / hits,
        "offset_error": totals[:, _OFFSET] / hits,
    }


def _warnings(ours: Rows, theirs: Rows, having: Rows) -> list[str]:
    warnings = []
    if unmarked := [key for key in ours if key not in theirs]:
        events = plural(sum(len(ours[key]) for key in unmarked), "found event")
        warnings.append(
            f"left out {events} in {plural(len(unmarked), 'recording')} that the reference lacks"
            ". If those have no event, give each a row there with no start and end"
        )
    if missed := [basename(key) for key in having if key not in ours]:
        warnings.append(
            f"nothing was found in {plural(len(missed), 'recording')} of the reference, whose "
            f"events count as missed: {listing(missed, most=3)}"
        )
    return warnings

"""Score found events against marked ones."""

from collections.abc import Iterable

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.spans import match
from breathkit.errors import BreathkitError, listing, plural
from breathkit.evaluation.bootstrap import Scores, Units
from breathkit.evaluation.figures import Details
from breathkit.io import Table, rows_by
from breathkit.io.annotations.event import own_labels
from breathkit.io.cells import one_spelling
from breathkit.io.tables.events import event_spans, recording_keys
from breathkit.io.tables.targets import sorted_classes

RECORDING = "\0recording"
# What is counted for each recording and class.
_MARKED, _FOUND, _HITS, _ONSET, _OFFSET = range(5)


def with_recordings(reference: Table, found: Table, titles: Iterable[str]) -> Table:
    """Give the marked events the columns that only the found ones have for their recording."""
    if not len(reference):
        raise BreathkitError(f"{reference.name} has no rows")
    ours, theirs = recording_keys(found, reference)
    if ours and set(ours).isdisjoint(theirs):
        raise BreathkitError(f"{found.name} and {reference.name} share no recording")
    columns = {}
    for title in filter(found.__contains__, map(found.spelling, titles)):
        known = dict(zip(ours, found.get(title), strict=True))
        pairs = zip(theirs, reference.get(title), strict=True)
        columns[title] = [cell or known.get(key, "") for key, cell in pairs]
    return reference.with_columns(columns | {RECORDING: theirs})


def score_events(
    reference: Table, units: Units, *, found: Table, keys: list[str], iou: float
) -> Scores:
    """Score the recordings of ``reference``: overall whatever the labels, and then per class.

    ``keys`` names the recording of each found event, as ``with_recordings`` does for the marked.
    The no-skill guess fills each recording with events of the median length, end to end.
    """
    guesses, marks = event_spans(found), event_spans(reference)
    ours, theirs = rows_by(keys), rows_by(reference.column(RECORDING))
    spelling = one_spelling([*reference.names("label"), *own_labels(found)])
    true = np.array([spelling[name] for name in reference.names("label")])
    classes = sorted_classes(set(true.tolist()) - {""})
    called = np.array([spelling[name] for name in own_labels(found)], dtype=str)
    labelled = not set(classes).isdisjoint(called.tolist())
    typical = float(np.median(marks[:, 1] - marks[:, 0]))

    counts = np.zeros((2, len(theirs), 1 + len(classes), 5))  # ours, then the no-skill guess's
    for index, (key, rows) in enumerate(theirs.items()):
        own, marked = ours.get(key, []), marks[rows]
        tiles = np.arange(0, marked[:, 1].max(), typical)[:, None] + np.array([0, typical])
        for k, name in enumerate([None, *classes]):
            wanted = marked[true[rows] == name] if name else marked
            offered = guesses[own][called[own] == name] if name and labelled else guesses[own]
            counts[:, index, k] = [_count(wanted, spans, iou) for spans in (offered, tiles)]

    unit = units.index[[rows[0] for rows in theirs.values()]]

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
        return metrics(np.tensordot(weights[:, unit], counts[0], 1))

    totals = counts[0, :, 0].sum(axis=0)
    details: Details = {"iou": iou, "found": int(totals[_FOUND]), "matched": int(totals[_HITS])}
    return Scores(statistic, baselines, details, _warnings(ours, theirs))


def _count(marked: Floats, found: Floats, iou: float) -> list[float]:
    pairs = np.array(match(marked, found, iou=iou), dtype=int).reshape(-1, 2)
    errors = np.abs(marked[pairs[:, 0]] - found[pairs[:, 1]]).sum(axis=0)
    return [len(marked), len(found), len(pairs), *errors]


def _rates(totals: Floats) -> dict[str, Floats]:
    hits = totals[:, _HITS]
    return {
        "precision": hits / np.maximum(totals[:, _FOUND], 1),
        "recall": hits / totals[:, _MARKED],
        "f1": 2 * hits / (totals[:, _MARKED] + totals[:, _FOUND]),
        "onset_error": totals[:, _ONSET] / hits,
        "offset_error": totals[:, _OFFSET] / hits,
    }


def _warnings(ours: dict[str, list[int]], theirs: dict[str, list[int]]) -> list[str]:
    warnings = []
    if unmarked := [key for key in ours if key not in theirs]:
        events = plural(sum(len(ours[key]) for key in unmarked), "found event")
        warnings.append(
            f"left out {events} in {plural(len(unmarked), 'recording')} that the reference lacks"
        )
    if missed := [key.rpartition("/")[2] for key in theirs if key not in ours]:
        warnings.append(
            f"nothing was found in {plural(len(missed), 'recording')} of the reference, whose "
            f"events count as missed: {listing(missed, most=3)}"
        )
    return warnings

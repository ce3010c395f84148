"""Score found events against marked ones."""

import numpy as np

from breathkit import folds
from breathkit.arrays import Floats
from breathkit.detection.events import event_spans, recording_keys
from breathkit.detection.spans import match
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.evaluation.bootstrap import estimate
from breathkit.evaluation.report import Scores
from breathkit.io import history
from breathkit.io.table import Table, rows_by
from breathkit.io.targets import sorted_classes

# What is counted for each recording and class.
_MARKED, _FOUND, _HITS, _ONSET, _OFFSET = range(5)


def score_events(found: Table, reference: Table, *, iou: float, seed: int) -> Scores:
    """Score the recordings of ``reference``: overall whatever the labels, and then per class.

    The no-skill guess fills each recording with events of the median length, end to end.
    """
    if not 0 <= iou < 1:
        raise UsageError(f"--iou must be from 0 to under 1, not {iou:g}")
    if not len(reference):
        raise BreathkitError(f"{reference.name} has no rows")
    guesses, marks = event_spans(found), event_spans(reference)
    ours, theirs = map(rows_by, recording_keys(found, reference))
    if ours and ours.keys().isdisjoint(theirs):
        raise BreathkitError(f"{found.name} and {reference.name} share no recording")
    true = np.array([cell.strip() for cell in reference.get("label")])
    classes = sorted_classes(set(true.tolist()) - {""})
    called = np.array(_labels(found), dtype=str)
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

    owners, level = folds.owners(_recordings(found, reference, ours, theirs))
    unit = np.unique(owners, return_inverse=True)[1]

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
    units = int(unit.max()) + 1
    scores = estimate(
        lambda weights: metrics(np.tensordot(weights[:, unit], counts[0], 1)),
        baselines,
        units=units,
        seed=seed,
    )
    totals = counts[0, :, 0].sum(axis=0)
    details = {"target": "", "by": "marked event", "resampled": level, "units": units, "iou": iou}
    details |= {"found": int(totals[_FOUND]), "matched": int(totals[_HITS])}
    return Scores(scores, details, _warnings(ours, theirs))


def _labels(found: Table) -> list[str]:
    """Return the events' own classes. A recording's label that was carried along is none."""
    own = all(map(_is_labelled, set(found.get(history.COLUMN))))
    title = "prediction" if "prediction" in found else "label" if own else ""
    return [cell.strip() for cell in found.get(title)]


def _is_labelled(cell: str) -> bool:
    steps = [step for step in history.parse(cell) if step.stage == "segment"]
    return (
        not steps
        or steps[-1].name in ("annotations", "given")
        or steps[-1].settings.get("labels", False)
    )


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


def _recordings(
    found: Table, reference: Table, ours: dict[str, list[int]], theirs: dict[str, list[int]]
) -> Table:
    """List the scored recordings, with their subject from whichever table knows it."""
    marked, guessed = reference.get("subject"), found.get("subject")
    subjects = [
        marked[rows[0]] or (guessed[ours[key][0]] if key in ours else "")
        for key, rows in theirs.items()
    ]
    return Table({"path": list(theirs), "subject": subjects})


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

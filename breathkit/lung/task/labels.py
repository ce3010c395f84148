"""Read recordings' labels and timed events as lung findings."""

from collections.abc import Mapping

import numpy as np

from breathkit.arrays import Floats, Mask
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.importing.wording import lung_findings, normal_of_two
from breathkit.io import Features, Head
from breathkit.lung.model.annotations import CRACKLE, EITHER, WHEEZE, Annotations
from breathkit.messages import log
from breathkit.models.views import as_objects
from breathkit.table import Table, rows_by
from breathkit.table.cells import is_missing, name_key
from breathkit.table.columns import LABEL
from breathkit.table.events import event_spans, recording_keys, timed_rows
from breathkit.table.targets import FINDINGS, Target, renamed, target_cells

CLASSES = ["both", "crackle", "normal", "wheeze"]
_NO = ("0", "no", "false")
_UNKNOWN, _NORMAL, _ABNORMAL = np.full(3, np.nan), np.zeros(3), np.array([np.nan, np.nan, 1])


def said_by(label: str) -> Floats:
    return np.array(lung_findings(label), dtype=float) if label else _UNKNOWN


def class_of(said: Floats) -> str:
    """Return one of ``CLASSES`` for a row's annotations, or ``abnormal``, or a blank if unknown."""
    named = {(1, 1): "both", (0, 1): "crackle", (0, 0): "normal", (1, 0): "wheeze"}
    return named.get((said[WHEEZE], said[CRACKLE]), "abnormal" if said[EITHER] == 1 else "")


def in_classes(labels: list[str], head: Head) -> list[str]:
    """Map true labels to a model's classes. A label that names no lung sound is unchanged."""

    def spelt(label: str) -> str:
        said = said_by(label)
        if label in head.classes or np.isnan(said[EITHER]):
            return "" if _is_poor(label) else label
        return class_of(said) if head.classes == CLASSES else head.classes[int(said[EITHER])]

    known = {label: spelt(label) for label in set(labels)}
    return [known[label] for label in labels]


def _is_poor(label: str) -> bool:
    """Tell whether a label is SPRSound's "Poor Quality", which is neither normal nor abnormal."""
    return name_key(label).lower() == "poor quality"


def finding_target(
    features: Features, name: str, events: Table | None, renames: Mapping[str, str], normal: str
) -> Target:
    """Give each row its ``Annotations``, and leave out the rows of which nothing is known.

    Two labels that name no sounds, such as healthy and COPD, become the model's two classes.
    """
    table = features.table
    cells = target_cells(table, name, renames) if name else table.get("")
    meanings, classes = _meanings(set(cells) - {""}, name, normal)
    spans, findings, breaths = _events(features, events, renames)
    augmented = [
        not is_missing(c) and name_key(c).lower() not in _NO for c in table.get("augmented")
    ]
    rows, y = [], []
    for row, cell in enumerate(cells):
        said = meanings.get(cell, _UNKNOWN)
        if np.isnan(said[EITHER]) and len(findings[row]):
            said = np.fmax.reduce(findings[row])
        if len(spans[row]) or not np.isnan(said[EITHER]):
            marked = spans[row][breaths[row]] if breaths[row].any() else None
            rows.append(row)
            y.append(Annotations(said, spans[row], findings[row], marked, augmented[row]))
    if left := len(table) - len(rows):
        log.warning("left out %s of %s with no label and no event", left, plural(len(table), "row"))
    if {one.said[EITHER] for one in y} | {k for one in y for k in one.findings[:, EITHER]} >= {
        0,
        1,
    }:
        renames = {**renames, normal: "normal"} if normal and classes == CLASSES else dict(renames)
        return Target(FINDINGS, name or "label", np.array(rows), as_objects(y), classes, renames)
    raise BreathkitError(
        f"{features.name} needs both normal and abnormal sounds, labelled as normal, wheeze, "
        "crackle or both. To learn other events, give --model crnn."
    )


def _meanings(labels: set[str], name: str, normal: str) -> tuple[dict[str, Floats], list[str]]:
    """Return the lung sounds that each label reports, and the model's classes, the normal one
    first.
    """
    if normal and normal not in {*labels, "normal"}:
        raise UsageError(f"'{normal}' is no class of '{name}' (it has: {listing(sorted(labels))})")
    labels = {label for label in labels if not _is_poor(label)}
    meanings = {label: _NORMAL if label == normal else said_by(label) for label in labels}
    vague = sorted(label for label, said in meanings.items() if class_of(said) not in CLASSES)
    if "=" in name and labels == {"0", "1"}:
        label = name.partition("=")[2]
        normal = normal or str(int((said_by(label)[EITHER] == 0) == ("!=" not in name)))
    if vague and len(pair := sorted(labels)) == 2:
        normal_index = pair.index(normal) if normal in pair else normal_of_two(*pair)
        if normal_index is not None:
            classes = [pair[normal_index], pair[1 - normal_index]]
            return dict(zip(classes, (_NORMAL, _ABNORMAL), strict=True)), classes
    if unread := [label for label in vague if np.isnan(meanings[label][EITHER])]:
        raise BreathkitError(
            f"in '{name}', it is not clear what {listing(unread)} says of wheezes and crackles. "
            "Give --rename to normal, wheeze, crackle, both or abnormal."
        )
    return meanings, CLASSES


def _events(
    features: Features, events: Table | None, renames: Mapping[str, str]
) -> tuple[list[Floats], list[Floats], list[Mask]]:
    """Return each row's events: their spans in frames, their findings, and which are breaths."""
    if events is None:
        count = len(features)
        return [np.empty((0, 2))] * count, [np.empty((0, 3))] * count, [np.empty(0, bool)] * count
    events = timed_rows(events)
    times, labels = event_spans(events), renamed(events.names(LABEL), renames)
    meanings = {label: said_by(label) for label in set(labels)}
    if unread := sorted(k for k, said in meanings.items() if k and np.isnan(said[EITHER])):
        log.warning(
            "these events are used only as breaths, since their labels name no lung sound: %s",
            listing(unread),
        )
    said = np.array([meanings[label] for label in labels]).reshape(-1, 3)
    is_breath = np.array([name_key(cell).lower() not in _NO for cell in events.get("breath")], bool)
    ours, theirs = recording_keys(features.table, events)
    rows_of, counts = rows_by(theirs), map(len, features.sequences())
    spans, findings, breaths = [], [], []
    for key, (start, end), count in zip(ours, event_spans(features.table), counts, strict=True):
        rows = rows_of.get(key, [])
        frames = np.clip((times[rows] - start) / (end - start), 0, 1) * count
        kept = frames[:, 1] > frames[:, 0]
        spans.append(frames[kept])
        findings.append(said[rows][kept])
        breaths.append(is_breath[rows][kept])
    if not any(map(len, spans)):
        raise BreathkitError(f"no event of {events.name} lies in a recording of {features.name}")
    return spans, findings, breaths

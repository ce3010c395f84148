"""What a review page knows of each recording: its events, their labels, and its other cells."""

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from breathkit.arrays import Floats
from breathkit.io import Table, rows_by
from breathkit.io.annotations.event import have_own_labels, own_labels
from breathkit.io.cells import parse_number
from breathkit.io.paths import names_files
from breathkit.io.tables import history, predictions
from breathkit.io.tables.clock_cells import CLOCK, HEARD
from breathkit.io.tables.targets import numbers_in, sorted_classes
from breathkit.io.tables.wording import means_normal, normal_of_two
from breathkit.tasks.findings.verdicts import sureness_by_path

# These would be stale after an edit, or are written anew.
_DROPPED = {
    *("path", "start", "end", "label", "abnormal", "wheeze", "crackle", "score", "bout"),
    *("audio_id", "clip_path", "quality", "rows", "reviewed", "suggested", "recording_label"),
    *("breaths", "wheeze_share", "crackle_share", "abnormal_share", history.COLUMN),
    predictions.PREDICTED_BY,
}


@dataclass(frozen=True)
class Row:
    """An event or, with no ``span``, a whole recording. ``finding`` and ``doubt`` are 0 to 1."""

    span: tuple[float, float | None] | None
    label: str
    finding: float
    doubt: float
    note: str
    cells: dict[str, str]


@dataclass(frozen=True)
class Reviewed:
    """One recording. ``cells`` are those that all its rows share."""

    path: str
    channel: int | None
    rows: list[Row]
    label: str
    quality: str
    cells: dict[str, str] = field(default_factory=dict)
    sureness: str = ""


def labels_of(table: Table) -> list[str]:
    return own_labels(table) if table.has_times or "prediction" in table else table.names("label")


def label_choices(table: Table) -> list[str]:
    """List the labels to offer, the normal one first."""
    names = {*labels_of(table), *predictions.probability_columns(table), *table.names("truth")}
    return sorted(sorted_classes(names - {""}), key=lambda name: not means_normal(name))


def recordings_in(table: Table) -> list[Reviewed]:
    labels, (findings, doubts, notes) = labels_of(table), _judgements(table)
    kept = _kept(table)
    spans = [None if span == (None, None) else (span[0] or 0, span[1]) for span in table.spans()]
    carried = zip(
        table.names("recording_label"), table.names("label"), have_own_labels(table), strict=True
    )
    wholes = [whole or ("" if own else label) for whole, label, own in carried]
    channels, qualities, recordings = table.channels(), table.get("quality"), []
    said = sureness_by_path(table)
    for path, rows in rows_by(table.column("path")).items():
        shared = {
            t: cells[rows[0]] for t, cells in kept.items() if len({cells[k] for k in rows}) == 1
        }
        own = [
            Row(
                *(spans[k], labels[k], findings[k], doubts[k], notes[k]),
                cells={title: cells[k] for title, cells in kept.items() if title not in shared},
            )
            for k in rows
        ]
        label = next((row.label for row in own if not row.span), wholes[rows[0]])
        channel, quality = channels[rows[0]], qualities[rows[0]]
        recordings.append(Reviewed(path, channel, own, label, quality, shared, said.get(path, "")))
    return recordings


def _kept(table: Table) -> dict[str, list[str]]:
    """Return the user's own columns. Files are named in full: the CSV may be saved anywhere."""
    ours = predictions.own_columns(table) if "prediction" in table else set()
    ours |= {CLOCK, HEARD} if table.has_clocks else set()
    return {
        title: [c and os.path.abspath(c) for c in cells] if names_files(cells) else cells
        for title, cells in table.columns.items()
        if title not in _DROPPED and title not in ours
    }


def _judgements(table: Table) -> tuple[list[float], list[float], list[str]]:
    """Return how much of a finding each row is, how doubtful, and its figures in words."""
    labels, titles = labels_of(table), predictions.probability_columns(table)
    findings: Floats = np.array([float(not means_normal(label)) for label in labels])
    if not table.has_times:
        findings *= np.array([*map(bool, labels)])
    doubts: Floats = np.zeros(len(table))
    notes = [f"true label {truth}" if truth else "" for truth in table.names("truth")]
    figures: dict[str, Any] = {}
    if len(titles) > 1 and not any("" in table.column(title) for title in titles.values()):
        figures = {name: numbers_in(table, title) for name, title in titles.items()}
        doubts = 1 - np.diff(np.sort([*figures.values()], axis=0)[-2:], axis=0)[0]
        if normal := _normal(table, [*titles]):
            found = predictions.threshold_column(table)
            limit = numbers_in(table, found[1]).clip(1e-6, 1 - 1e-6) if found else 0.5
            gap = figures[normal] - limit
            findings = 1 - figures[normal]
            doubts = 1 - np.maximum(gap / (1 - limit), -gap / limit)
    elif any(scores := table.get("score")):
        figures = {"score": np.array([parse_number(cell) or 0 for cell in scores])}
        doubts = 1 - figures["score"].clip(0, 1)
    if (sure := predictions.sure_rows(table)) is not None:  # all that are not sure come first
        doubts = (doubts + ~sure) / 2
    for row, note in enumerate(notes):
        said = [f"{name} {values[row]:.2f}" for name, values in figures.items()]
        notes[row] = ", ".join(filter(None, [*said, note]))
    return findings.round(3).tolist(), doubts.round(3).tolist(), notes


def _normal(table: Table, classes: list[str]) -> str:
    if found := predictions.threshold_column(table):
        return found[0]
    usual = normal_of_two(*classes) if len(classes) == 2 else None
    return next(filter(means_normal, classes), "") if usual is None else classes[usual]

"""Read a person's answers on candidates: from a checked sample, or from full annotations."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import BreathkitError, listing, plural
from breathkit.evaluation.event_classes import reference_of_class
from breathkit.evaluation.matching import Lane, Matching, annotated_spans
from breathkit.importing.annotations.event import own_labels
from breathkit.importing.references import combined, read_references, with_standard_label
from breathkit.importing.wording import is_negated, names_event
from breathkit.messages import log
from breathkit.monitoring.sampling import identifiers
from breathkit.monitoring.sources import counted_event
from breathkit.table import Table, rows_by
from breathkit.table.cells import cleaned
from breathkit.table.columns import ID, LABEL, PATH, START
from breathkit.table.events import COUGH, recording_keys

UNCHECKED, NO, YES, UNSURE = -1, 0, 1, 2
_YES = ("1", "1.0", "y", "yes", "true", "x")
_UNSURE = ("?", "unsure", "not sure", "unclear", "maybe", "u", "unknown")
_BOUT = 10  # seconds within which missed events are not taken to be independent


def checked_event(candidates: Table) -> str:
    """Return the event class that the candidates are checked for, by default ``cough``."""
    labels = set(own_labels(candidates)) - {""}
    return counted_event(candidates) or (labels.pop() if len(labels) == 1 else COUGH)


def answers_in(checked: Sequence[Table], candidates: Table, event: str) -> Ints:
    """Return the checker's answer for each candidate. Conflicting answers count as unsure."""
    answers = np.full(len(candidates), UNCHECKED)
    for table in map(with_standard_label, checked):
        cells, rows = table.column(LABEL), _rows_in(table, candidates)
        meanings = {cell: _meaning(cell, event) for cell in set(cells)}
        given = [
            (row, meanings[cell])
            for row, cell in zip(rows, cells, strict=True)
            if meanings[cell] != UNCHECKED
        ]
        if strays := sum(row is None for row, _ in given):
            if strays == len(given):
                raise BreathkitError(
                    f"no answer in {table.name} matches a candidate of {candidates.name}. Give "
                    "count the table that the sample was drawn from."
                )
            log.warning(
                "%s of %s match no candidate, and are left out",
                plural(strays, "answer"),
                table.name,
            )
        if given and YES not in meanings.values():
            others = listing(sorted(cell for cell, own in meanings.items() if own == NO))
            log.warning("no answer in %s is '%s' (it has: %s)", table.name, event, others)
        _warn_of_typos([cell for cell, own in meanings.items() if own == NO], event, table.name)
        for row, answer in given:
            if row is not None:
                answers[row] = answer if answers[row] in (UNCHECKED, answer) else UNSURE
    return answers


def _warn_of_typos(rejections: list[str], event: str, name: str) -> None:
    alike = [
        cell
        for cell in sorted(rejections)
        if SequenceMatcher(None, cell.strip().lower(), event).ratio() >= 0.75
        and not is_negated(cell)
    ]
    if alike:
        log.warning(
            "%s: these labels look like '%s', but count as other sounds: %s",
            name,
            event,
            listing(alike),
        )


def _meaning(cell: str, event: str) -> int:
    cell = unicodedata.normalize("NFKC", cell)  # an East Asian keyboard types full-width letters
    word = cell.strip().lower()
    if word in _UNSURE or word.endswith("?"):
        return UNSURE
    if not cleaned(cell):
        return UNCHECKED
    return YES if word in _YES or names_event(cell, event) else NO


def _rows_in(table: Table, candidates: Table) -> list[int | None]:
    """Find each answer's candidate by its ``id``, or else by its path and start."""
    by_name = {name: row for row, name in enumerate(identifiers(candidates))}
    rows = [by_name.get(cell.strip().lower()) for cell in table.get(table.spelling(ID))]
    if PATH not in table or None not in rows or not all(table.column(PATH)):
        if table.spelling(ID) not in table and PATH not in table:
            raise BreathkitError(f"{table.name} needs the column id, or path and start")
        return rows
    ours, theirs = (
        [(key, round(start or 0, 2)) for key, start in zip(keys, one.times(START), strict=True)]
        for keys, one in zip(recording_keys(candidates, table), (candidates, table), strict=True)
    )
    by_place = {key: row for row, key in enumerate(ours)}
    placed = [by_place.get(key) for key in theirs]
    return [own if own is not None else row for row, own in zip(rows, placed, strict=True)]


@dataclass(frozen=True)
class Annotated:
    """Candidates scored against full annotations.

    ``answers`` says whether each is true. ``found`` has, by path, the annotated events that were
    candidates, all annotated events, and the number of their bouts.
    """

    answers: Ints
    found: dict[str, Floats]


def annotated_in(
    tables: Sequence[Table], regions: Table | None, candidates: Table, files: Table, event: str
) -> Annotated:
    """Match candidates to full annotations, by any overlap. ``files`` lists all recordings."""
    references, warnings = read_references(tables, regions, files)
    reference, notes = combined(references)
    events, said = reference_of_class(
        reference.events, event, asked=False, strict=reference.reviewed
    )
    for warning in warnings + notes + said:
        log.warning("%s", warning)
    truth, guesses = (
        Lane(annotated_spans(one), np.zeros(len(one))) for one in (events, candidates)
    )
    points = bool((truth.spans[:, 0] == truth.spans[:, 1]).any())
    matching = Matching(collar=0.25) if points else Matching(iou=0)
    answers, found, rows_of = (
        np.full(len(candidates), UNCHECKED),
        {},
        rows_by(candidates.get(PATH)),
    )
    known = set(files.column(PATH))
    for path, every in rows_by(events.column(PATH)).items():
        own = np.array(rows_of.get(path, []), int)
        ours = truth.take([row for row in every if np.isfinite(truth.spans[row, 0])])
        inside = matching.within(ours, guesses.take(own), reference.regions[path])
        ours, own = ours.take(inside[0]), own[inside[1]]
        pairs = matching.pairs(ours, guesses.take(own))
        answers[own], answers[own[pairs[:, 1]]] = NO, YES
        bouts = (np.diff(np.sort(ours.spans[:, 0]), prepend=-np.inf) > _BOUT).sum()
        if path in known:
            found[path] = np.array([len(pairs), len(ours.spans), bouts], dtype=float)
    if not found:
        raise BreathkitError(f"{events.name} and {files.name} share no recording")
    return Annotated(answers, found)

"""Read a person's answers on candidates: from a checked sample, or from full annotations."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import BreathkitError, listing, plural
from breathkit.evaluation.event_classes import reference_of_class
from breathkit.evaluation.matching import Lane, Matching, annotated_spans
from breathkit.importing.annotations.event import event_labels
from breathkit.importing.references import combined, read_references, with_standard_label
from breathkit.importing.wording import is_negated, names_event
from breathkit.messages import log
from breathkit.monitoring.sampling import identifiers
from breathkit.monitoring.sources import counted_event
from breathkit.table import Table, rows_by
from breathkit.table.cells import cleaned
from breathkit.table.columns import ID, LABEL, PATH, START
from breathkit.table.events import COUGH, paired_recordings

UNCHECKED, NO, YES, UNSURE = -1, 0, 1, 2
_YES = ("1", "1.0", "y", "yes", "true", "x")
_UNSURE = ("?", "unsure", "not sure", "unclear", "maybe", "u", "unknown")
_BOUT = 10  # seconds within which missed events are not taken to be independent


def checked_event(candidates: Table) -> str:
    """Return the event class that the candidates are checked for, by default ``cough``."""
    labels = set(event_labels(candidates).distinct) - {""}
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
            others = listing(sorted(cell for cell, meaning in meanings.items() if meaning == NO))
            log.warning("no answer in %s is '%s' (it has: %s)", table.name, event, others)
        if unknown := sorted(cell for cell in meanings if _is_unknown(cell, event)):
            log.warning(
                "%s: the wording of these answers is not known, so they count as unsure: %s",
                *(table.name, listing(f"'{cell}'" for cell in unknown)),
            )
        _warn_of_typos(
            [cell for cell, meaning in meanings.items() if meaning == NO], event, table.name
        )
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
    if word in _YES or names_event(cell, event):
        return YES
    return UNSURE if _is_unknown(cell, event) else NO


def _is_unknown(cell: str, event: str) -> bool:
    """Tell whether an answer speaks of the event, in wording that neither affirms nor denies it."""
    plain = cell.strip().lower()
    mentions = re.search(rf"\b{re.escape(event.lower())}(?:e?s|ing)?\b", plain)
    return bool(mentions) and not (
        plain.endswith("?") or names_event(cell, event) or is_negated(cell)
    )


def _rows_in(table: Table, candidates: Table) -> list[int | None]:
    """Find each answer's candidate by its ``id``, or else by its path and start."""
    names = [cell.strip().lower() for cell in table.get(table.spelling(ID))]
    wanted, by_name = set(names) - {""}, dict[str, int]()
    for among in _haystacks(table, candidates):
        if len(by_name) < len(wanted):
            named = zip(identifiers(candidates.take(among)), among.tolist(), strict=True)
            by_name = {name: row for name, row in named if name in wanted}
    rows = [*map(by_name.get, names)]
    if PATH not in table or None not in rows or not all(table.column(PATH)):
        if table.spelling(ID) not in table and PATH not in table:
            raise BreathkitError(f"{table.name} needs the column id, or path and start")
        return rows
    ours, theirs = paired_recordings(candidates, table)
    starts, given = (np.nan_to_num(side.seconds(START)) for side in (candidates, table))
    near = _near(starts, given)
    by_place = {
        (key, round(start, 2)): row
        for key, start, row in zip(
            ours.take(near).tolist(), starts[near].tolist(), near.tolist(), strict=True
        )
    }
    places = zip(theirs.tolist(), given.tolist(), strict=True)
    placed = [by_place.get((key, round(start, 2))) for key, start in places]
    return [place if place is not None else row for row, place in zip(rows, placed, strict=True)]


def _haystacks(answers: Table, candidates: Table) -> Iterator[Ints]:
    """Yield the candidates to seek ids among. Hashing is slow, so the likely ones come first."""
    if (starts := answers.typed(START).numbers) is not None and not np.isnan(starts).any():
        yield _near(np.nan_to_num(candidates.seconds(START)), starts)
    yield np.arange(len(candidates))


def _near(times: Floats, others: Floats) -> Ints:
    """List the times that have one of the ``others`` within a fiftieth of a second."""
    others = np.sort(others)
    firsts, stops = (np.searchsorted(others, times + reach) for reach in (-0.02, 0.02))
    return np.flatnonzero(stops > firsts)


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
        Lane(annotated_spans(table), np.zeros(len(table))) for table in (events, candidates)
    )
    points = bool((truth.spans[:, 0] == truth.spans[:, 1]).any())
    matching = Matching(collar=0.25) if points else Matching(iou=0)
    answers, found, rows_of = (
        np.full(len(candidates), UNCHECKED),
        {},
        candidates.typed(PATH).rows(),
    )
    known = set(files.column(PATH))
    for path, every in rows_by(events.column(PATH)).items():
        offered = np.array(rows_of.get(path, []), int)
        ours = truth.take([row for row in every if np.isfinite(truth.spans[row, 0])])
        inside = matching.within(ours, guesses.take(offered), reference.regions[path])
        ours, offered = ours.take(inside[0]), offered[inside[1]]
        pairs = matching.pairs(ours, guesses.take(offered))
        answers[offered], answers[offered[pairs[:, 1]]] = NO, YES
        bouts = (np.diff(np.sort(ours.spans[:, 0]), prepend=-np.inf) > _BOUT).sum()
        if path in known:
            found[path] = np.array([len(pairs), len(ours.spans), bouts], dtype=float)
    if not found:
        raise BreathkitError(f"{events.name} and {files.name} share no recording")
    return Annotated(answers, found)

"""Turn groups of events into rows of counts and rates, corrected if a sample was checked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import listing, plural
from breathkit.importing.annotations.event import event_labels
from breathkit.importing.coverage import describes_recordings
from breathkit.messages import log
from breathkit.monitoring import answers, correction, sampling
from breathkit.monitoring.correction import Design, Estimate, Shares
from breathkit.monitoring.groups import Group, Share
from breathkit.monitoring.joining import Monitored
from breathkit.monitoring.timeline import HOUR
from breathkit.table import Table, rows_by
from breathkit.table.cells import format_seconds
from breathkit.table.clock_cells import instant, spelt
from breathkit.table.columns import (
    BOUTS,
    CLOCK,
    COUNT,
    LABEL,
    PATH,
    PER_HOUR,
    PREDICTED_BY,
    SECONDS,
    SUBJECT,
)
from breathkit.table.grouping import factorized
from breathkit.table.predictions import set_aside
from breathkit.table.targets import sorted_classes

_FEWEST_BOUTS = 10  # annotated, for a group's own share of missed events


@dataclass(frozen=True)
class Checks:
    """The answers on the candidates, and for each path how many annotated events were ``found``."""

    design: Design
    found: dict[str, Floats]

    @classmethod
    def read(
        cls,
        data: Monitored,
        source: Table,
        checked: Sequence[Table],
        references: Sequence[Table],
        regions: Table | None,
    ) -> "Checks":
        """Read the checked samples and the annotations, for the candidates in ``source``."""
        event = answers.checked_event(source)
        given = answers.answers_in(checked, data.events, event)
        known, found = np.zeros(len(given), bool), {}
        if references:
            annotated = answers.annotated_in(references, regions, data.events, data.about, event)
            known, found = annotated.answers != answers.UNCHECKED, annotated.found
            given = np.where(known, annotated.answers, given)
        by = sorted({name for table in checked for name in sampling.sampled_by(table)})
        about = {t: data.about.typed(t).take(data.owner) for t in (*by, SUBJECT) if t in data.about}
        candidates = data.events.with_columns(
            about | {t: data.events.typed(t) for t in by if t in data.events}
        )
        if not all(sampling.has_design(table) for table in checked):  # another tool dropped it
            by = [title for title in ("subject", "visit") if title in candidates]
        scores = sampling.scores_of(data.events)
        cell = factorized(sampling.groups_of(candidates, by), sampling.strata_of(scores))[0]
        return cls(Design(cell, scores, given, known), found)

    def take(self, rows: Ints) -> "Checks":
        return Checks(Design(*(column[rows] for column in vars(self.design).values())), self.found)


def rate_table(
    data: Monitored, groups: list[Group], checks: Checks | None, *, bouts: bool
) -> Table:
    """Return a row of counts and rates for each group, with the columns that are constant in it."""
    kept = {}
    for title in data.about.titles:
        if describes_recordings(title) or (title == PATH and title in groups[0].key):
            values = [{part.shared.get(title) for part in group.parts} for group in groups]
            constant = all(len(cells) == 1 and None not in cells for cells in values)
            if constant and data.about.has_values(title):
                kept[title] = [str(cells.pop()) for cells in values]
    keys = Table.from_rows([group.key for group in groups]).columns
    if CLOCK not in keys and any(recording.start for recording in data.recordings):
        starts = ([part.start for part in group.parts if part.start] for group in groups)
        kept[CLOCK] = [spelt(min(times, key=instant)) if times else "" for times in starts]
    if checks:
        counts = Table.from_rows(_corrected_rows(groups, checks)).columns
    else:
        classes = sorted_classes(filter(None, event_labels(data.events).distinct))
        apart = len(classes) > 1 and LABEL not in groups[0].key
        counts = plain_counts(data, groups, classes if apart else [], bouts=bouts)
    first = {title: cells for title, cells in kept.items() if title == SUBJECT}
    table = Table(first | keys | kept | keys, "the rates").with_marks(data.about.decimal_marks)
    return set_aside(table, counts).with_columns(counts).moved_last([PREDICTED_BY])


def count_titles(classes: Sequence[str], *, bouts: bool) -> list[str]:
    """List the columns of an uncorrected count."""
    return [COUNT, *[BOUTS] * bouts, PER_HOUR, SECONDS, *(f"{COUNT}_{name}" for name in classes)]


def plain_counts(
    data: Monitored, groups: list[Group], classes: Sequence[str], *, bouts: bool
) -> dict[str, list[str]]:
    """Return the uncorrected counts of groups, also of each of the ``classes``.

    Recorded time with no event has a count of 0. Time that was not recorded has none.
    """
    labels, titles, rows = event_labels(data.events), count_titles(classes, bouts=bouts), []
    for group in groups:
        events, seconds = group.whole.rows, round(group.whole.seconds, 3)
        tallies = np.bincount(labels.codes[events], minlength=len(labels.distinct)).tolist()
        of_class = dict(zip(labels.distinct, tallies, strict=True))
        cells = [len(events), *[group.bouts] * bouts, _rate(len(events), group.whole), ""]
        cells += [of_class.get(name, 0) for name in classes]
        row = {
            t: str(c) if seconds or len(events) else "" for t, c in zip(titles, cells, strict=True)
        }
        row[SECONDS] = format_seconds(seconds)
        for name, share in group.periods.items():
            row |= _cells(f"{name}_", share, len(share.rows))
        rows.append(row)
    return Table.from_rows(rows).columns


def _cells(prefix: str, share: Share, count: float) -> dict[str, str]:
    seconds = round(share.seconds, 3)
    return {
        f"{prefix}count": f"{round(count, 2):.10g}" if seconds else "",
        f"{prefix}per_hour": _rate(count, share),
        f"{prefix}seconds": format_seconds(seconds),
    }


def _rate(count: float | None, share: Share) -> str:
    seconds = round(share.seconds, 3)
    return f"{count * HOUR / seconds:.6g}" if seconds and count is not None else ""


def _with_limits(prefix: str, share: Share, estimate: Estimate | None) -> dict[str, str]:
    cells = _cells(prefix, share, estimate.value if estimate else len(share.rows))
    seconds = {f"{prefix}seconds": cells.pop(f"{prefix}seconds")}
    low, high = (_rate(end, share) for end in (estimate[1:] if estimate else (None, None)))
    return cells | {f"{prefix}per_hour_low": low, f"{prefix}per_hour_high": high} | seconds


def _corrected_rows(groups: list[Group], checks: Checks) -> list[dict[str, str]]:
    """Return the corrected counts.

    A period with no check uses the answers of its group's others.
    """
    design, rows, unchecked = checks.design, [], dict[str, None]()
    strata, families = sampling.strata_of(design.scores), dict[tuple[str, ...], Shares | None]()
    for family, numbers in rows_by(group.family for group in groups).items():
        events = np.concatenate([groups[number].whole.rows for number in numbers])
        families[family] = design.shares(events, strata) if design.is_corrected(events) else None
    for group in groups:
        shares, whole = families[group.family], group.whole
        counted = None if shares is None else design.strata(whole.rows, shares)
        estimate = None if counted is None else correction.estimated(counted)
        more = None if counted is None else correction.checks_to_halve(counted)
        row = _with_limits("", whole, estimate) | {
            "candidates": str(len(whole.rows)),
            "checked": str(design.checked(whole.rows)),
            "corrected": str(int(shares is not None)),
            "more_checks": "" if more is None else str(more),
        }
        for name, share in group.periods.items():
            part = (
                None if shares is None else correction.estimated(design.strata(share.rows, shares))
            )
            row |= _with_limits(f"{name}_", share, part)
        if checks.found:
            row |= _missed_cells(group, estimate, checks.found)
        if shares is None:
            unchecked[" ".join(group.family) or "all"] = None
        rows.append(row)
    if unchecked:
        log.warning(
            "%s no checked candidate, and so the uncorrected number of candidates: %s",
            plural(len(unchecked), "group") + (" has" if len(unchecked) == 1 else " have"),
            listing(unchecked, most=5),
        )
    return rows


def _missed_cells(group: Group, count: Estimate | None, found: dict[str, Floats]) -> dict[str, str]:
    """Estimate missed events from the group's own annotations or, if those are few, from all."""
    files = {path for part in group.parts for path in part.paths & found.keys()}
    hits = sum((found[path] for path in files), np.zeros(3))
    hits = hits if hits[2] >= _FEWEST_BOUTS else np.sum([*found.values()], axis=0)
    total = correction.with_missed(count, hits) if count else None
    ends = (None,) * 3 if total is None else total
    titles = ("per_hour_with_missed", "per_hour_with_missed_low", "per_hour_with_missed_high")
    missed = f"{round(total.value - count.value, 2):.10g}" if total and count else ""
    return {"missed": missed} | {
        t: _rate(end, group.whole) for t, end in zip(titles, ends, strict=True)
    }

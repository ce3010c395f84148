"""Turn groups of events into rows of counts and rates, corrected if a sample was checked."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import listing, plural
from breathkit.importing.annotations.event import own_labels
from breathkit.importing.coverage import describes_recordings
from breathkit.messages import log
from breathkit.monitoring import answers, correction, sampling
from breathkit.monitoring.correction import Design, Estimate, Shares
from breathkit.monitoring.detections import count_cells
from breathkit.monitoring.groups import Group, Share
from breathkit.monitoring.joining import Monitored
from breathkit.monitoring.timeline import HOUR, Tally
from breathkit.table import Table, rows_by
from breathkit.table.cells import format_seconds
from breathkit.table.clock_cells import instant, spelt
from breathkit.table.columns import CLOCK, PATH, PREDICTED_BY, SUBJECT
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
        about = {
            t: [c[k] for k in data.owner]
            for t, c in data.about.columns.items()
            if t in (*by, SUBJECT)
        }
        candidates = data.events.with_columns(
            about | {t: data.events.get(t) for t in by if t in data.events}
        )
        if not all(sampling.has_design(table) for table in checked):  # another tool dropped it
            by = [title for title in ("subject", "visit") if title in candidates]
        scores = sampling.scores_of(data.events)
        keys = zip(
            sampling.sampling_keys(candidates, by), sampling.strata_of(scores).tolist(), strict=True
        )
        cell = np.zeros(len(given), int)
        for number, rows in enumerate(rows_by(keys).values()):
            cell[rows] = number
        return cls(Design(cell, scores, given, known), found)

    def take(self, rows: Ints) -> "Checks":
        return Checks(Design(*(column[rows] for column in astuple(self.design))), self.found)


def rate_table(
    data: Monitored, groups: list[Group], checks: Checks | None, *, bouts: bool
) -> Table:
    """Return a row of counts and rates for each group, with the columns that are constant in it."""
    kept = {}
    for title, cells in data.about.columns.items():
        if describes_recordings(title) or title == PATH:
            values = [{cells[k] for k in group.recordings} for group in groups]
            if (
                all(len(own) == 1 for own in values)
                and any(cells)
                and (title != PATH or title in groups[0].key)
            ):
                kept[title] = [own.pop() for own in values]
    keys = Table.from_rows([group.key for group in groups]).columns
    if CLOCK not in keys and any(one.start for one in data.recordings):
        starts = (
            [t for k in group.recordings if (t := data.recordings[k].start)] for group in groups
        )
        kept[CLOCK] = [spelt(min(own, key=instant)) if own else "" for own in starts]
    rows = _corrected_rows(data, groups, checks) if checks else _plain_rows(data, groups, bouts)
    first = {title: cells for title, cells in kept.items() if title == SUBJECT}
    counts = Table.from_rows(rows).columns
    table = set_aside(Table(first | keys | kept | keys, "the rates"), counts)
    return table.with_columns(counts).moved_last([PREDICTED_BY])


def _plain_rows(data: Monitored, groups: list[Group], bouts: bool) -> list[dict[str, str]]:
    labels = own_labels(data.events)
    classes = sorted_classes(set(labels) - {""})
    classes = classes if len(classes) > 1 and "label" not in groups[0].key else []
    rows = []
    for group in groups:
        tally = Tally(
            group.whole.seconds, group.bouts, Counter(labels[k] for k in group.whole.rows)
        )
        row = count_cells(tally, classes, bouts=bouts)
        for name, share in group.periods.items():
            row |= _cells(f"{name}_", share, len(share.rows))
        rows.append(row)
    return rows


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


def _corrected_rows(data: Monitored, groups: list[Group], checks: Checks) -> list[dict[str, str]]:
    """Return the corrected counts.

    A period with no check uses the answers of its group's others.
    """
    design, rows, unchecked = checks.design, [], dict[str, None]()
    strata, families = sampling.strata_of(design.scores), dict[tuple[str, ...], Shares | None]()
    for family, numbers in rows_by(group.family for group in groups).items():
        own = [row for k in numbers for row in groups[k].whole.rows]
        families[family] = design.shares(own, strata) if design.is_corrected(own) else None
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
            row |= _missed_cells(data, group, estimate, checks.found)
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


def _missed_cells(
    data: Monitored, group: Group, count: Estimate | None, found: dict[str, Floats]
) -> dict[str, str]:
    """Estimate missed events from the group's own annotations or, if those are few, from all."""
    files = {data.recordings[k].path for k in group.recordings}
    own = sum((found[path] for path in files & found.keys()), np.zeros(3))
    own = own if own[2] >= _FEWEST_BOUTS else np.sum([*found.values()], axis=0)
    total = correction.with_missed(count, own) if count else None
    ends = (None,) * 3 if total is None else total
    titles = ("per_hour_with_missed", "per_hour_with_missed_low", "per_hour_with_missed_high")
    missed = f"{round(total.value - count.value, 2):.10g}" if total and count else ""
    return {"missed": missed} | {
        t: _rate(end, group.whole) for t, end in zip(titles, ends, strict=True)
    }

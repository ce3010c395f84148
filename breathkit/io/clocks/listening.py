"""The column ``heard``, by which rows of events also say when somebody was listening.

A recording with no event has no row, yet its hours count. So the first row of each recording holds
a JSON list: of itself, and of any such recordings that it stands in for. An entry is the subject,
how many entries that subject has (0 if unknown), the path from the row's folder, the recording's
start, and the seconds of it that were heard.
"""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from breathkit.dsp.spans import Spans, union
from breathkit.errors import BreathkitError
from breathkit.io.tables.clock_cells import HEARD, parsed, spelt
from breathkit.io.tables.table import Table, rows_by
from breathkit.messages import log

_LONGEST_CELL = 100_000  # characters; a table's limit is a little more


@dataclass(frozen=True)
class Listening:
    """A recording's ``start``, and the seconds of it that were ``heard``."""

    subject: str
    path: str
    start: datetime
    heard: Spans


def entry_of(one: Listening, beside: str, count: int) -> list[object]:
    folder, name = os.path.split(one.path)
    if folder != os.path.dirname(beside):
        name = os.path.relpath(one.path, os.path.dirname(beside) or ".").replace(os.sep, "/")
    spans = [[round(a, 3), round(b, 3)] for a, b in one.heard]
    return [one.subject, count, name, spelt(one.start), spans]


def cell_of(entries: Sequence[list[object]]) -> str:
    return json.dumps(entries, separators=(",", ":"), ensure_ascii=False) if entries else ""


def with_heard(rows: Table, every: Sequence[Listening]) -> Table:
    """Note ``every`` recording on these rows of events, on one of its own subject if it can."""
    files, counts = rows.get("path"), Counter(one.subject for one in every)
    firsts = {path: own[0] for path, own in rows_by(files).items()}
    by_subject, entries = rows_by(rows.get("subject")), defaultdict(list)
    for number, one in enumerate(every if len(rows) else ()):
        hosts = by_subject.get(one.subject) or range(len(rows))
        row = firsts.get(one.path, hosts[number % len(hosts)])
        entries[row].append(entry_of(one, files[row], counts[one.subject]))
    cells = [cell_of(entries[row]) for row in range(len(rows))]
    if max(map(len, cells), default=0) > _LONGEST_CELL:
        log.warning("too few rows to carry the time heard. For a report, give --by clock-hour.")
        return rows
    kept = {f"input_{HEARD}": rows.column(HEARD)} if HEARD in rows else {}
    return rows.without(HEARD).with_columns(kept | {HEARD: cells})


def has_heard(table: Table) -> bool:
    return table.has_clocks and any(cell.startswith('[["') for cell in table.get(HEARD))


def heard_of(table: Table) -> tuple[list[Listening], list[str]]:
    """Return the recordings that the rows name, and the subjects of whom some have been lost."""
    found: dict[tuple[str, datetime], Listening] = {}
    seen: Counter[str] = Counter()
    wanted = {}
    for row, (path, cell) in enumerate(zip(table.get("path"), table.get(HEARD), strict=True), 1):
        try:
            for subject, count, name, clock, spans in json.loads(cell or "[]"):
                if not (start := parsed(clock)):
                    raise ValueError(clock)
                own = os.path.normpath(os.path.join(os.path.dirname(path), name))
                one = found.setdefault((own, start), Listening(str(subject), own, start, []))
                one.heard.extend((float(a), float(b)) for a, b in spans)
                seen[one.subject] += 1
                wanted[one.subject] = int(count)
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise BreathkitError(
                f"{table.name} row {row}: '{HEARD}' is not as predict wrote it"
            ) from None
    lost = [subject for subject, count in wanted.items() if seen[subject] < count]
    return [replace(one, heard=union(one.heard)) for one in found.values()], lost

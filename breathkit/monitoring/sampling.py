"""Draw a sample of candidates to check, stratified by score.

The strata are fixed ranges of the score, and within one the candidates are drawn in an order that
the seed alone sets. So ``count`` knows the design from the candidates, and a larger sample holds a
smaller one.
"""

import hashlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.errors import BreathkitError, UsageError
from breathkit.table import Step, Table, history, paths, rows_by
from breathkit.table.cells import parse_number
from breathkit.table.columns import AUDIO_ID, CLOCK, HISTORY, ID, PATH

STAGE = "sample"
EDGES = (0.1, 0.2, 0.4, 0.6, 0.8)
_LEAST_SHARE = 0.1  # of true or of false candidates, that any stratum is expected to hold


def scores_of(candidates: Table) -> Floats:
    """Return scores from 0 to 1. Another tool's may be percentages or logits, or be absent."""
    title = next(
        (t for t in ("score", "confidence", "probability") if candidates.spelling(t) in candidates),
        "",
    )
    values = np.array([*map(parse_number, candidates.get(candidates.spelling(title)))], dtype=float)
    known = values[np.isfinite(values)]
    if known.min(initial=0) < 0:
        values = 1 / (1 + np.exp(-values.clip(-30, 30)))
    elif known.max(initial=0) > 1:
        values = values / max(100, known.max())
    return np.asarray(np.nan_to_num(values, nan=0.5))


def strata_of(scores: Floats) -> Ints:
    return np.searchsorted(EDGES, scores, side="right")


def identifiers(candidates: Table) -> list[str]:
    """Give each candidate a blinded id: a hash of its audio, file name and times."""
    rows = zip(candidates.get(AUDIO_ID), candidates.column(PATH), candidates.spans(), strict=True)
    seen: Counter[str] = Counter()
    names = []
    for audio, path, (start, end) in rows:
        key = f"{audio} {paths.file_name(path)} {start or 0:.3f} {end or 0:.3f}"
        seen[key] += 1
        # The letter keeps a spreadsheet from taking it for a number.
        names.append("c" + hashlib.sha256(f"{key} {seen[key]}".encode()).hexdigest()[:15])
    return names


def allocation(sizes: Sequence[int], scores: Sequence[float], total: int) -> list[int]:
    """Allocate a sample to strata by Neyman allocation, with mean scores as the expected true
    shares.

    Each check goes where it lowers the variance most (Wright, "Exact optimal sample allocation").
    """
    shares = np.clip(scores, _LEAST_SHARE, 1 - _LEAST_SHARE)
    weights = np.array(sizes) * np.sqrt(shares * (1 - shares))
    places = [
        (n > 2, -weight / np.sqrt(max(n * (n - 1), 0.01)), stratum)
        for stratum, (size, weight) in enumerate(zip(sizes, weights.tolist(), strict=True))
        for n in range(1, min(size, total) + 1)
    ]
    chosen = Counter(stratum for *_, stratum in sorted(places)[:total])
    return [chosen[stratum] for stratum in range(len(sizes))]


def sampling_keys(candidates: Table, by: Sequence[str]) -> list[tuple[str, ...]]:
    columns = []
    for name in by:
        if name in ("day", "clock-hour") and name not in candidates:
            columns.append(
                [cell[: 10 if name == "day" else 13] for cell in candidates.column(CLOCK)]
            )
        else:
            title = PATH if name == "recording" else candidates.spelling(name)
            candidates.column(title, option="--by")
            columns.append(candidates.names(title))
    return [*zip(*columns, strict=True)] or [()] * len(candidates)


def drawn(candidates: Table, size: int | None, by: Sequence[str], seed: int) -> Table:
    """Return ``size`` candidates of each group, or all, in random order, each with its ``id``."""
    if size is not None and size < 1:
        raise UsageError(f"--sample must be 1 or more, not {size}")
    if not len(candidates):
        raise BreathkitError(f"{candidates.name} has no candidates to check")
    names, scores = identifiers(candidates), scores_of(candidates)
    strata, chosen = strata_of(scores), []

    def shuffled(rows: Sequence[int], purpose: str) -> list[int]:
        return sorted(
            rows, key=lambda k: hashlib.sha256(f"{purpose} {seed} {names[k]}".encode()).digest()
        )

    for rows in rows_by(sampling_keys(candidates, by)).values():
        cells = [[rows[k] for k in own] for own in rows_by(strata[rows].tolist()).values()]
        means = [float(scores[own].mean()) for own in cells]
        counts = allocation([*map(len, cells)], means, size or len(rows))
        chosen += [
            row for own, n in zip(cells, counts, strict=True) for row in shuffled(own, "draw")[:n]
        ]
    table = candidates.with_columns({ID: names}).take(shuffled(chosen, "show"))
    return table.with_step(Step(STAGE, "stratified", {"by": ",".join(by)}))


def has_design(checked: Table) -> bool:
    return any(f" {STAGE}:" in cell for cell in checked.get(HISTORY))


def sampled_by(checked: Table) -> list[str]:
    """List the columns by which the samples behind these answers were drawn."""
    steps = (step for cell in set(checked.get(HISTORY)) for step in history.parse(cell))
    names = (
        name for s in steps if s.stage == STAGE for name in str(s.settings.get("by", "")).split(",")
    )
    return sorted(set(names) - {""})

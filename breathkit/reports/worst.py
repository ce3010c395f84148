"""A report's worst errors."""

from dataclasses import dataclass, replace

import numpy as np

from breathkit.arrays import Floats
from breathkit.evaluation.figures import Evaluation, format_number
from breathkit.evaluation.traces import speakers_of
from breathkit.reports.timelines import timelines
from breathkit.table import Span, Table, paths
from breathkit.table.columns import END, PATH, PREDICTION, START, SUBJECT, TRUTH
from breathkit.table.predictions import probability_columns
from breathkit.table.targets import numbers_in
from breathkit.tasks import TASKS

_SHOWN = 10


@dataclass(frozen=True)
class Miss:
    """One of the worst errors: its place in the audio, and the cells that describe it."""

    path: str
    span: Span
    cells: dict[str, str]
    channel: int | None = None


def worst_errors(report: Evaluation) -> list[Miss]:
    misses = _WORST[TASKS[report.task].assessment.worst](report)
    sources = report.rows if report.found is None else report.found
    channels = dict(zip(sources.get(PATH), sources.channels(), strict=True))
    return [replace(miss, channel=channels.get(miss.path)) for miss in misses]


def _largest(report: Evaluation) -> list[Miss]:
    errors = numbers_in(report.rows, PREDICTION) - numbers_in(report.rows, TRUTH)
    return _rows(report.rows, "error", errors, np.abs(errors))


def _most_confident(report: Evaluation) -> list[Miss]:
    table = report.rows
    truth, guess = (np.char.strip(np.array(table.column(t))) for t in (TRUTH, PREDICTION))
    columns, confidence = probability_columns(table), np.full(len(table), np.nan)
    binary = len(columns) == 1 and len(report.details["classes"]) == 2
    for name, column in columns.items():
        chance = numbers_in(table, column)
        confidence = np.where(guess == name, chance, 1 - chance if binary else confidence)
    sizes = np.where(truth != guess, np.exp(np.nan_to_num(confidence).clip(-9, 9)), 0)
    return _rows(table, "confidence", confidence, sizes)


def _rows(table: Table, title: str, figure: Floats, sizes: Floats) -> list[Miss]:
    """Take the rows with the greatest ``sizes``, one for each recording, and show ``figure``."""
    files = table.get(PATH)
    picks: dict[str, int] = {}
    for row in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        if len(picks) < _SHOWN:
            picks.setdefault(files[row] or str(row), row)
    part = table.take(picks.values())
    misses = []
    for row, cells, span in zip(picks.values(), part.rows(), part.spans(), strict=True):
        path = cells.get(PATH, "")
        shown = {"recording": paths.file_name(path)} if path else {"row": str(row + 1)}
        shown |= {t: cells[t] for t in (START, END, SUBJECT, TRUTH, PREDICTION) if t in cells}
        misses.append(
            Miss(
                path,
                span,
                shown | ({} if np.isnan(figure[row]) else {title: format_number(figure[row])}),
            )
        )
    return misses


def _recordings(report: Evaluation) -> list[Miss]:
    lines = sorted(
        (line for line in timelines(report) if line.errors), key=lambda line: -line.errors
    )
    return [
        Miss(
            line.path,
            (max(0, line.first_error - 2), None),
            {
                "recording": paths.file_name(line.path),
                "missed": str(len(line.lanes["annotated"]) - line.hits),
                "false": str(len(line.lanes["found"]) - line.hits),
                "f1": format_number(line.f1),
            },
        )
        for line in lines[:_SHOWN]
    ]


def _speakers(report: Evaluation) -> list[Miss]:
    speakers, units = report.details.get("speakers", {}), speakers_of(report.rows)
    file_of = dict(zip(units.index.tolist(), report.rows.get(PATH), strict=True))
    return [
        Miss(
            file_of[units.names.index(name)],
            (None, None),
            {"speaker": paths.file_name(name)}
            | {key: format_number(v) for key, v in speakers[name].items()},
        )
        for name in sorted(speakers, key=lambda name: speakers[name]["r"] or 0)[: _SHOWN // 2]
    ]


_WORST = {
    "largest": _largest,
    "most confident": _most_confident,
    "recordings": _recordings,
    "speakers": _speakers,
}

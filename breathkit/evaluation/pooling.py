"""Pool the predictions of a recording or a subject into one row."""

from collections import Counter
from dataclasses import replace

import numpy as np

from breathkit.errors import BreathkitError, UsageError, plural
from breathkit.io import predictions
from breathkit.io.cells import is_missing, parse_number
from breathkit.io.predictions import repeats
from breathkit.io.table import Table, rows_by
from breathkit.io.targets import REGRESSION, TRACE, as_numbers, choose_task, numbers_in
from breathkit.messages import log
from breathkit.shards import mark_of

LEVELS = {"recording": "path", "subject": "subject"}
_FEWEST_FRAMES = 10


def check_level(by: str | None) -> None:
    if by is not None and by not in LEVELS:
        raise UsageError(f"--by must be recording or subject, not '{by}'")


def task_of(table: Table, task: str | None = None) -> str:
    """Tell whether the predictions of one target are classes or numbers, or a trace."""
    if task == TRACE or (task in (None, "auto") and is_trace(table)):
        return TRACE
    if task in (None, "auto") and predictions.probability_columns(table):
        return "classification"
    if task in (None, "auto") and predictions.is_ours(table) and any(table.get("baseline")):
        return REGRESSION
    cells = {*table.get("truth"), *table.column("prediction")}
    return choose_task(task, [cell.strip() for cell in cells if not is_missing(cell)])


def is_trace(table: Table) -> bool:
    """Tell whether each recording has many rows of numbers, at times of their own."""
    if "time" not in table or table.has_times or predictions.probability_columns(table):
        return False
    head = table.take(range(min(len(table), 1000)))
    cells = [cell for cell in head.get("prediction") if not is_missing(cell)]
    times = [parse_number(cell) for cell in head.get("time")]
    if None in times or choose_task(None, cells) != REGRESSION:
        return False
    series = set(zip(head.get("path"), head.get("subject"), strict=True))
    steps = np.abs(np.diff(np.array(times, dtype=float)))
    return len(head) >= _FEWEST_FRAMES * len(series) and float(np.median(steps)) < 1


def pool(table: Table, by: str, *, task: str | None = None) -> Table:
    """Return a row per recording or subject: the mean probability, or the median number.

    Without probabilities the commonest class wins. Other cells stay where the rows agree.
    ``rows`` counts the rows that were pooled.
    """
    check_level(by)
    if task_of(table, task) == TRACE:
        raise UsageError("--by pools predictions, and these are traces")
    parts = predictions.by_target(table).values()
    pooled = Table.concatenate([_pool(part, by, task_of(part, task)) for part in parts])
    blank = [title for title, cells in pooled.columns.items() if not any(cells)]
    return pooled.without("start", "end", *(set(blank) - {"path", "truth", predictions.SEEN}))


def _pool(table: Table, by: str, task: str) -> Table:
    keys = table.column(LEVELS[by])
    table = table if task == REGRESSION else predictions.with_one_spelling(table)
    if "" in keys:
        raise BreathkitError(
            f"{table.name} row {keys.index('') + 1} has no {LEVELS[by]} to pool it by"
        )
    groups = list(rows_by(zip(keys, repeats(table), strict=True)).values())
    columns = {
        title: [cells[rows[0]] if len({cells[row] for row in rows}) == 1 else "" for rows in groups]
        for title, cells in table.columns.items()
    }
    decisions = [t for t in table.columns if t == "prediction" or t.startswith(predictions.VARIANT)]
    if task == REGRESSION:
        for title in {*decisions, "truth", "baseline"} & table.columns.keys():
            columns[title] = [_median(table, title, rows) for rows in groups]
    else:
        for title in decisions:
            columns[title] = [_commonest(_known(table, title, rows)) for rows in groups]
        columns |= _mean_probabilities(table, groups)
        if "truth" in table:
            columns["truth"] = _shared_truth(table, groups, by)
    if predictions.SEEN in table:
        marks = zip(table.columns[predictions.SEEN], predictions.in_training(table), strict=True)
        seen = [cell if marked else "" for cell, marked in marks]
        columns[predictions.SEEN] = [max((seen[row] for row in rows), key=len) for rows in groups]
    if mark := mark_of(table):
        columns[mark.title] = [table.columns[mark.title][rows[0]] for rows in groups]
    columns["rows"] = [str(len(rows)) for rows in groups]
    return replace(table, columns=columns)


def _known(table: Table, title: str, rows: list[int]) -> list[str]:
    cells = table.columns[title]
    return [cells[row].strip() for row in rows if not is_missing(cells[row])]


def _median(table: Table, title: str, rows: list[int]) -> str:
    values = as_numbers(_known(table, title, rows), f"{table.name}: '{title}'")
    return f"{np.median(values):.10g}" if len(values) else ""


def _commonest(cells: list[str]) -> str:
    return Counter(sorted(cells)).most_common(1)[0][0] if cells else ""


def _mean_probabilities(table: Table, groups: list[list[int]]) -> dict[str, list[str]]:
    titles = predictions.probability_columns(table)
    if not titles:
        return {}
    each = [numbers_in(table, t) for t in titles.values()]
    means = np.array([[values[rows].mean() for rows in groups] for values in each])
    columns = dict(zip(titles.values(), map(predictions.as_cells, means), strict=True))
    if titles.keys() >= set(table.columns["prediction"]):
        columns["prediction"] = [list(titles)[index] for index in means.argmax(axis=0)]
    return columns


def _shared_truth(table: Table, groups: list[list[int]], by: str) -> list[str]:
    truths = [set(_known(table, "truth", rows)) for rows in groups]
    if mixed := sum(len(truth) > 1 for truth in truths):
        log.warning("the truth is left blank for %s whose rows differ in it", plural(mixed, by))
    return [truth.pop() if len(truth) == 1 else "" for truth in truths]

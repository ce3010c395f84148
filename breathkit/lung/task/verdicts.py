"""Pool lung findings into a verdict. The rows' history says by which rule."""

import numpy as np

from breathkit.arrays import Mask
from breathkit.errors import BreathkitError
from breathkit.evaluation.pooling import Groups, pooled
from breathkit.lung.model.doubt import SILENT
from breathkit.lung.model.evidence import Probabilities
from breathkit.lung.model.recurrence import Pooling
from breathkit.lung.task.labels import CLASSES
from breathkit.lung.task.tables import class_chances
from breathkit.table import Table, history
from breathkit.table.columns import (
    ABNORMAL,
    DOUBT,
    HISTORY,
    PATH,
    PREDICTION,
    RECORDING_TRUTH,
    SCORE,
    TRUTH,
)
from breathkit.table.predictions import (
    THRESHOLD,
    as_cells,
    decisions,
    probability_columns,
    threshold_column,
    trust_cells,
    trust_columns,
)
from breathkit.table.targets import numbers_in

_COUNTS = ("breaths", "wheeze_share", "crackle_share", "abnormal_share")
_QUALITIES = ("", "good", "poor", "other")


def verdicts(table: Table, by: str) -> Table:
    """Return a row per recording or subject, with the share of its breaths that have a finding."""
    return with_counts_last(pooled(table, by, combined))


def verdict_doubts(table: Table) -> dict[str, str]:
    """Return the ``doubt`` of each recording's verdict, or nothing if the rows have none."""
    if not (DOUBT in trust_columns(table) and all(table.get(PATH))):
        return {}
    return {row[PATH]: row[DOUBT] for row in verdicts(table, "recording").rows()}


def with_counts_last(table: Table) -> Table:
    last = [t for t in table.titles if t in _COUNTS or t.startswith(THRESHOLD)]
    return table.moved_last([*last, *trust_columns(table)])


def normal_of(table: Table) -> str:
    classes = list(probability_columns(table))
    return (threshold_column(table) or ("normal" if "normal" in classes else classes[0],))[0]


def pooling_of(table: Table) -> Pooling:
    """Read the pooling rule from the rows' history."""
    cells = set(table.get(HISTORY))
    steps = [[s for s in history.parse(c) if s.stage in ("predict", "crossval")] for c in cells]
    rules = {Pooling.from_history(chain[-1].settings) for chain in steps if chain}
    if len(rules) > 1:
        raise BreathkitError(
            f"the rows of {table.name} are from models that pool in different ways. Pool "
            "each model's apart."
        )
    return rules.pop() if rules else Pooling()


def combined(table: Table, groups: Groups, by: str) -> dict[str, list[str]]:
    """Return the cells of each group's verdict."""
    columns, pooling = _worst(table, groups), pooling_of(table)
    if pooling.decides_sure and DOUBT in trust_columns(table):
        columns |= _by_rule(table, groups, pooling)
    return columns


def _by_rule(table: Table, groups: Groups, pooling: Pooling) -> dict[str, list[str]]:
    titles, normal, doubts = probability_columns(table), normal_of(table), table.column(DOUBT)
    classes, each = list(titles), {name: numbers_in(table, title) for name, title in titles.items()}
    chances = [1 - each[normal]] * 3
    if classes == CLASSES:
        chances[1:] = [each[name] + each["both"] for name in ("wheeze", "crackle")]
    limits, (is_breath, is_found) = numbers_in(table, THRESHOLD + normal), _sorts(table)
    is_verdict = ~(is_breath & is_found & table.has_times)
    sounding = [[k for k in rows if SILENT not in doubts[k]] or rows for rows in groups]
    either, wheeze, crackle = (
        np.array([pooling.chance(chance[rows], is_verdict[rows]) for rows in sounding])
        for chance in chances
    )
    limit = np.array([limits[rows].mean() for rows in groups])
    verdict = class_chances(Probabilities(1 - either, wheeze, crackle, limit), classes)
    reasons = []
    for number, rows in enumerate(sounding):
        if len(rows) == 1 and is_verdict[rows[0]]:
            verdict[number] = [column[rows[0]] for column in each.values()]
            reasons.append(doubts[rows[0]])
        else:
            ordered = [doubts[k] for k in sorted(rows, key=each[normal].__getitem__)]
            breaths = int(is_breath[rows].sum()) if is_found[rows].all() else None
            reasons.append(pooling.doubt(1 - either[number], limit[number], ordered, breaths))
    columns = dict(zip(titles.values(), map(as_cells, verdict.T), strict=True))
    columns |= {
        PREDICTION: decisions(classes, verdict, normal, limit),
        THRESHOLD + normal: as_cells(limit),
    }
    return columns | trust_cells(reasons)


def _sorts(table: Table) -> tuple[Mask, Mask]:
    """Mark the rows that are breaths, and the rows that the model itself segmented."""
    cells = table.get(HISTORY)
    last = {c: [s.name for s in history.parse(c) if s.stage == "segment"][-1:] for c in set(cells)}
    is_found = np.array([last[cell] == ["model"] for cell in cells], bool)
    is_cut, scored = (
        np.array([*map(bool, values)], bool)
        for values in ([last[c] for c in cells], table.get(SCORE))
    )
    return np.where(is_found, scored, is_cut), is_found


def _worst(table: Table, groups: Groups) -> dict[str, list[str]]:
    titles = probability_columns(table)
    classes, called = list(titles), table.column(PREDICTION)
    normal = normal_of(table)
    each = {name: numbers_in(table, title) for name, title in titles.items()}
    lowest = np.array([each[normal][rows].min() for rows in groups])
    wheeze = crackle = lowest
    if classes == CLASSES:
        wheeze, crackle = (
            np.array([(each[name][rows] + each["both"][rows]).max() for rows in groups])
            for name in ("wheeze", "crackle")
        )
    chances = class_chances(Probabilities(lowest, wheeze, crackle, lowest), classes)
    alone = [k for k, rows in enumerate(groups) if len(rows) == 1]
    chances[alone] = np.column_stack([*each.values()])[[groups[k][0] for k in alone]]
    columns = dict(zip(titles.values(), map(as_cells, chances.T), strict=True))
    columns[PREDICTION] = [union({called[row] for row in rows}, normal) for rows in groups]
    if TRUTH in table:
        of_row, whole = table.column(TRUTH), table.get(RECORDING_TRUTH)
        columns[TRUTH] = [
            union({whole[row] or of_row[row] for row in rows} - {""}, normal) for rows in groups
        ]
    if set(qualities := table.get("quality")) <= set(_QUALITIES):
        columns["quality"] = [
            max((qualities[row] for row in rows), key=_QUALITIES.index) for rows in groups
        ]
    if DOUBT in trust_columns(table):
        doubts = table.column(DOUBT)
        # A finding that is sure settles it; else the row that came nearest to one does.
        ranks = [
            (called[row] == normal, called[row] != normal and bool(doubts[row]), each[normal][row])
            for row in range(len(table))
        ]
        columns |= trust_cells([doubts[min(rows, key=ranks.__getitem__)] for rows in groups])
    return columns | _shares(table, groups, classes, normal)


def _shares(table: Table, groups: Groups, classes: list[str], normal: str) -> dict[str, list[str]]:
    """Return the number of breaths, and the shares with wheezes and crackles.

    Whole rows are no breaths.
    """
    called, counted = table.column(PREDICTION), _sorts(table)[0]
    breaths = [[called[row] for row in rows if counted[row]] for rows in groups]
    findings = {ABNORMAL: set(classes) - {normal}}
    if classes == CLASSES:
        findings = {"wheeze": {"wheeze", "both"}, "crackle": {"crackle", "both"}}
    return {"breaths": [str(len(calls)) for calls in breaths]} | {
        f"{name}_share": [
            f"{np.isin(calls, [*labels]).mean():.4g}" if calls else "" for calls in breaths
        ]
        for name, labels in findings.items()
    }


def union(labels: set[str], normal: str) -> str:
    """Combine the rows' labels into one class, or a blank if they do not form one."""
    found = labels - {normal}
    if len(found) > 1 and found <= {*CLASSES, "abnormal"}:
        found = {"both"} if "both" in found or found >= {"wheeze", "crackle"} else {ABNORMAL}
    return found.pop() if len(found) == 1 else normal if labels == {normal} else ""

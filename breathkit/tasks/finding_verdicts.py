"""Pool lung findings into a verdict. The worst row decides, so a short wheeze counts in full."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.evaluation.pooling import Groups, pooled
from breathkit.io import Table
from breathkit.io.tables import history
from breathkit.io.tables.predictions import (
    RECORDING_TRUTH,
    as_cells,
    probability_columns,
    threshold_column,
)
from breathkit.io.tables.targets import numbers_in
from breathkit.models.tagging.evidence import Judged
from breathkit.tasks.finding_labels import CLASSES

_QUALITIES = ("", "good", "poor", "other")


def class_chances(judged: Judged, classes: list[str]) -> Floats:
    """Return ``(rows, classes)``. Of two classes, the first is the normal one."""
    normal, wheeze, crackle, _ = judged
    if classes != CLASSES:
        return np.column_stack([normal, 1 - normal])
    shares = np.stack([wheeze * crackle, crackle * (1 - wheeze), wheeze * (1 - crackle)]) + 1e-300
    both, crackle, wheeze = shares / shares.sum(axis=0) * (1 - normal)
    return np.column_stack([both, crackle, normal, wheeze])


def verdicts(table: Table, by: str) -> Table:
    """Return a row per recording or subject, with the share of its breaths that have a finding."""
    result = pooled(table, by, _worst)
    new = ("breaths", "wheeze_share", "crackle_share", "abnormal_share")
    last = [t for t in result.columns if t in new or t.startswith("threshold_")]
    return result.without(*last).with_columns({title: result.columns[title] for title in last})


def _worst(table: Table, groups: Groups, by: str) -> dict[str, list[str]]:
    titles = probability_columns(table)
    classes, called = list(titles), table.column("prediction")
    normal = (threshold_column(table) or ("normal" if "normal" in titles else classes[0],))[0]
    each = {name: numbers_in(table, title) for name, title in titles.items()}
    lowest = np.array([each[normal][rows].min() for rows in groups])
    wheeze = crackle = lowest
    if classes == CLASSES:
        wheeze, crackle = (
            np.array([(each[name][rows] + each["both"][rows]).max() for rows in groups])
            for name in ("wheeze", "crackle")
        )
    chances = class_chances(Judged(lowest, wheeze, crackle, lowest), classes)
    alone = [k for k, rows in enumerate(groups) if len(rows) == 1]
    chances[alone] = np.column_stack([*each.values()])[[groups[k][0] for k in alone]]
    columns = dict(zip(titles.values(), map(as_cells, chances.T), strict=True))
    columns["prediction"] = [_union({called[row] for row in rows}, normal) for rows in groups]
    if "truth" in table:
        own, whole = table.column("truth"), table.get(RECORDING_TRUTH)
        columns["truth"] = [
            _union({whole[row] or own[row] for row in rows} - {""}, normal) for rows in groups
        ]
    if set(qualities := table.get("quality")) <= set(_QUALITIES):
        worst = (max((qualities[row] for row in rows), key=_QUALITIES.index) for rows in groups)
        columns["quality"] = list(worst)
    return columns | _shares(table, groups, classes, normal)


def _shares(table: Table, groups: Groups, classes: list[str], normal: str) -> dict[str, list[str]]:
    """Count the breaths: the rows that were found or given, and not those that were taken whole."""
    called, cells = table.column("prediction"), table.get(history.COLUMN)
    last = {c: [s.name for s in history.parse(c) if s.stage == "segment"][-1:] for c in set(cells)}
    counted = [
        bool(score) if last[cell] == ["model"] else bool(last[cell])
        for cell, score in zip(cells, table.get("score"), strict=True)
    ]
    breaths = [[called[row] for row in rows if counted[row]] for rows in groups]
    findings = {"abnormal": set(classes) - {normal}}
    if classes == CLASSES:
        findings = {"wheeze": {"wheeze", "both"}, "crackle": {"crackle", "both"}}
    return {"breaths": [str(len(own)) for own in breaths]} | {
        f"{name}_share": [f"{np.isin(own, [*labels]).mean():.4g}" if own else "" for own in breaths]
        for name, labels in findings.items()
    }


def _union(labels: set[str], normal: str) -> str:
    """Name all that the rows have. Labels that do not add up to one class give a blank."""
    found = labels - {normal}
    if len(found) > 1 and found <= {*CLASSES, "abnormal"}:
        found = {"both"} if "both" in found or found >= {"wheeze", "crackle"} else {"abnormal"}
    return found.pop() if len(found) == 1 else normal if labels == {normal} else ""

"""How scores vary over folds and repeats."""

from typing import Any

import numpy as np

from breathkit.errors import listing
from breathkit.evaluation.case import Case
from breathkit.table import rows_by
from breathkit.table.columns import FOLD
from breathkit.table.predictions import repeats
from breathkit.table.targets import sorted_classes


def spread(case: Case, title: str) -> tuple[dict[str, Any], list[str]]:
    """Return each metric's mean and standard deviation over each ``fold``, or each ``repeat``.

    There is none for folds of one subject each, where most metrics have no meaning.
    """
    cells = case.table.get(FOLD) if title == FOLD else repeats(case.table)
    if title == FOLD and any(repeats(case.table)):
        pairs = zip(cells, repeats(case.table), strict=True)
        cells = [f"{fold} of repeat {repeat}" if fold else "" for fold, repeat in pairs]
    members = rows_by(cells)
    members.pop("", None)
    if len(members) < 2 or len(members) > 0.9 * len(case.units) * len(set(repeats(case.table))):
        return {}, []
    each = {}
    lacking: dict[str, list[str]] = {}
    for name in sorted_classes(members):
        part = case.part(members[name])
        each[name] = part.scores.values(len(part.units))
        for label in missing_classes(case, part):
            lacking.setdefault(label, []).append(name)
    columns = {
        metric: np.array(
            [
                part_values[metric]
                for part_values in each.values()
                if part_values.get(metric) is not None
            ]
        )
        for metric in case.metrics
    }
    summary = {
        metric: {"mean": float(values.mean()), "sd": float(values.std(ddof=1))}
        for metric, values in columns.items()
        if len(values) > 1
    }
    warnings = [
        f"the class {label} is missing from {title} {listing(names, most=5)}, whose own scores "
        "leave it out"
        for label, names in lacking.items()
    ]
    return {"count": len(each), "metrics": summary, "each": each}, warnings


def missing_classes(whole: Case, part: Case) -> list[str]:
    """List the true classes that a part has no row of."""
    details, part_details = whole.scores.details, part.scores.details
    sizes = zip(
        details.get("units_by_class", ()), part_details.get("units_by_class", ()), strict=True
    )
    return [details["classes"][k] for k, (all_, some) in enumerate(sizes) if all_ and not some]

"""Name the classes 0 and 1 by what they mean."""

from breathkit.table.columns import ABNORMAL, TARGET, TRUTH
from breathkit.table.conditions import Condition
from breathkit.table.table import Table


def class_name(table: Table, label: str) -> str:
    """For the target ``diagnosis=asthma``, 1 is ``asthma`` and 0 is ``not asthma``."""
    targets, truths = set(table.get(TARGET)), set(table.get(TRUTH)) - {""}
    if label not in ("0", "1") or len(targets) != 1 or not truths <= {"0", "1"}:
        return label
    (target,) = targets
    name, holds = target, label == "1"
    if condition := Condition.parse(target):
        plain = condition.value and not condition.value.replace(".", "").isdecimal()
        name = condition.value if plain else f"{condition.column}={condition.value}"
        holds = holds == condition.wanted
    elif target in ("", "label", "class", "target", "y", "sex", "gender", "group"):
        return label
    return name if holds else {ABNORMAL: "normal"}.get(name, f"not {name}")

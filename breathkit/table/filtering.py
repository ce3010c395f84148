"""Keep the rows of a table that meet the conditions of ``--where``."""

from breathkit.errors import BreathkitError, UsageError, listing
from breathkit.messages import log
from breathkit.table.cells import name_key, without_dashes
from breathkit.table.conditions import Condition
from breathkit.table.table import Table


def parse_condition(text: str) -> Condition:
    if not (condition := Condition.parse(text)):
        raise UsageError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not '{text}'")
    return condition


def matching_rows(table: Table, conditions: list[Condition]) -> list[int]:
    rows = list(range(len(table)))
    for title in dict.fromkeys(one.column for one in conditions):
        cells = [*map(name_key, without_dashes(table.column(title, option="--where")))]
        own, values = [one for one in conditions if one.column == title], set(cells)
        fitting = {one: set(filter(one.fits, values)) for one in own}
        wanted = [fitting[one] for one in own if one.wanted]
        has = f"(it has: {listing(sorted(values))})"
        if wanted and not any(wanted):
            value = min(name_key(one.value) for one in own if one.wanted)
            raise BreathkitError(f"no row of {table.name} has {title}={value} {has}")
        for one in own:
            if not fitting[one] and name_key(one.value):
                log.warning("no row of %s has %s=%s %s", table.name, title, one.value, has)
            if oversight := one.oversight(cells):
                log.warning("%s", oversight)
        barred = [fitting[one] for one in own if not one.wanted]
        allowed = set[str]().union(*wanted or [values]).difference(*barred)
        rows = [row for row in rows if cells[row] in allowed]
    if not rows:
        raise BreathkitError(f"no row of {table.name} meets every --where condition")
    return rows

"""ICBHI 2017 text: a line per cycle, with start, end, and a 0 or 1 for crackles and wheezes."""

import re

from breathkit.errors import BreathkitError
from breathkit.importing.annotations.event import Event
from breathkit.io import text
from breathkit.table.cells import parse_seconds
from breathkit.table.columns import ABNORMAL, LABEL

SUFFIX = ".txt"
_LABELS = ("normal", "crackle", "wheeze", "both")


def cells_of(crackle: bool, wheeze: bool) -> dict[str, str]:
    """Turn the two flags into ``label`` and ``abnormal``."""
    return {LABEL: _LABELS[crackle + 2 * wheeze], ABNORMAL: str(int(crackle or wheeze))}


def read(path: str, tier: str = "") -> list[Event]:
    """Read the cycles, in order of time. Titles and a header above them are passed over."""
    events: list[Event] = []
    lines = [line.strip() for line in text.read_text(path).splitlines()]
    for number, line in enumerate(lines, start=1):
        fields = [field.strip(",") for field in re.findall(r'[^\s;"]+', line)]
        if len(fields) < 4:
            fields = re.findall(r'[^\s;",]+', line)
        values = [value for field in fields if (value := parse_seconds(field)) is not None]
        flagged = len(fields) > 2 and {*fields[-2:]} <= {"0", "1"}
        if not fields or not (events or flagged or parse_seconds(fields[0]) is not None):
            continue
        if len(fields) != 4 or len(values) != 4 or values[0] < 0 or not {*values[2:]} <= {0, 1}:
            raise BreathkitError(
                f"{path} line {number} is '{line[:60]}', not ICBHI's 'start end crackles wheezes'"
            )
        events.append(Event(values[0], values[1], cells_of(bool(values[2]), bool(values[3]))))
    if not events and any(lines):
        raise BreathkitError(f"{path} holds no line of ICBHI's form 'start end crackles wheezes'")
    return sorted(events)

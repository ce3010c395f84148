"""Audacity's labels: a line each, with start, end and text between tabs."""

from collections.abc import Sequence

from breathkit.errors import BreathkitError
from breathkit.importing.annotations.event import Event, numbered_lines
from breathkit.importing.annotations.flags import labelled
from breathkit.table.cells import parse_number, parse_seconds
from breathkit.table.columns import LABEL

SUFFIX = ".txt"


def read(path: str, tier: str = "") -> list[Event]:
    """Read the regions and the points. The lines that give a label's frequencies are skipped."""
    events = []
    for number, line in numbered_lines(path):
        fields = line.rstrip("\t ").split("\t") if "\t" in line else line.split(maxsplit=2)
        if fields[0].strip() == "\\":
            continue
        start, end = (parse_seconds(field) for field in [*fields, ""][:2])
        # Without tabs, two more numbers are ICBHI's flags rather than a label.
        flags = (
            "\t" not in line
            and len(words := line.split()[2:]) > 1
            and parse_number(words[0]) is not None
        )
        if start is None or end is None or len(fields) > 3 or flags:
            raise BreathkitError(
                f"{path} line {number} is '{line[:60]}', not Audacity's 'start end label'"
            )
        events.append(Event(start, end, {LABEL: "".join(fields[2:]).strip()}))
    return labelled(events)


def write(events: Sequence[Event], duration: float) -> str:
    """Format events as Audacity labels. Tabs and line breaks in a label become spaces."""
    return "".join(
        f"{event.start:.6f}\t{event.end:.6f}\t{' '.join(event.cells['label'].split())}\n"
        for event in sorted(events)
    )

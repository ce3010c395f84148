"""Praat's TextGrid, in its long and its short text form.

Both forms are the same quoted texts and numbers in the same order, and all else is comment.
praatio is not used here: it reads a truncated short file as empty, and fails on times like 5e-05.
"""

import re
from collections.abc import Iterator, Sequence

from breathkit.errors import BreathkitError, listing
from breathkit.importing.annotations.event import Event
from breathkit.importing.annotations.flags import labelled
from breathkit.io import text
from breathkit.table.cells import parse_number
from breathkit.table.columns import LABEL

SUFFIX = ".TextGrid"
UNLABELLED = "segment"  # an empty interval is a gap, so an event needs some text
_TOKEN = re.compile(r'"((?:[^"]++|"")*+)"|![^\n]*|([^\s"=]+)')


def read(path: str, tier: str = "") -> list[Event]:
    """Read the filled intervals and the points of all tiers, or just of ``tier``."""
    data = text.read_bytes(path)
    if data.startswith(b"ooBinaryFile"):
        raise BreathkitError(f"{path} is binary. In Praat, save the TextGrid as a text file.")
    content = text.decode(data, name=path)
    if content.startswith('"Praat chronological'):
        raise BreathkitError(f"{path} is chronological. In Praat, save it as a plain text file.")
    tiers, of_points = _tiers(content, path)
    if tier and tier not in tiers:
        raise BreathkitError(f"{path} has no tier '{tier}' (it has: {listing(tiers)})")
    several = len(tiers.keys() - of_points) > 1
    events = [
        Event(event.start, event.end, event.cells | ({"tier": name} if several else {}))
        for name, tier_events in tiers.items()
        for event in tier_events
        if tier in ("", name)
    ]
    return labelled(events)


def _tiers(content: str, path: str) -> tuple[dict[str, list[Event]], set[str]]:
    """Return each tier's events, and the names of the tiers that hold only points."""
    tokens = _tokens(content)

    def string() -> str:
        if not isinstance(token := next(tokens, None), str):
            raise BreathkitError(f"{path} is cut short, or is no Praat TextGrid")
        return token

    def number() -> float:
        if not isinstance(token := next(tokens, None), float):
            raise BreathkitError(f"{path} is cut short, or lacks a number where Praat puts one")
        return token

    if not string().startswith("ooTextFile") or string() != "TextGrid":
        raise BreathkitError(f"{path} is no Praat TextGrid")
    number(), number()
    tiers: dict[str, list[Event]] = {}
    of_intervals = set[str]()
    for _ in range(0 if re.search(r"^(tiers\? *)?<absent>", content, re.M) else int(number())):
        kind, name, _, _, count = string(), string(), number(), number(), int(number())
        tier_events = tiers.setdefault(name, [])
        if kind == "IntervalTier":
            of_intervals.add(name)
            intervals = [(number(), number(), string().strip()) for _ in range(count)]
            tier_events += [
                Event(start, end, {LABEL: label}) for start, end, label in intervals if label
            ]
        else:
            points = [(number(), string().strip()) for _ in range(count)]
            tier_events += [Event(time, time, {LABEL: label}) for time, label in points]
    if next(tokens, None) is not None:
        raise BreathkitError(
            f"{path} holds more intervals than its header counts. Save it from Praat again."
        )
    return tiers, tiers.keys() - of_intervals


def _tokens(content: str) -> Iterator[str | float]:
    for match in _TOKEN.finditer(content):
        if match[1] is not None:
            yield match[1].replace('""', '"')
        elif match[2] and (value := parse_number(match[2], decimal_comma=True)) is not None:
            yield value


def write(events: Sequence[Event], duration: float) -> str:
    """Return the long form. Events that overlap go to further tiers."""
    tiers: list[list[Event]] = [[]]
    for event in sorted(events):
        free = next(
            (
                tier_events
                for tier_events in tiers
                if not tier_events or tier_events[-1].end <= event.start
            ),
            None,
        )
        if free is None:
            tiers.append(free := [])
        free.append(event)
    end = max([duration, *(event.end for event in events)])
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', ""]
    lines += [
        "xmin = 0",
        f"xmax = {end:.6f}",
        "tiers? <exists>",
        f"size = {len(tiers)}",
        "item []:",
    ]
    for place, tier in enumerate(tiers, start=1):
        intervals = _gapless(tier, end)
        name = "segments" if place == 1 else f"segments{place}"
        lines += [
            f"    item [{place}]:",
            '        class = "IntervalTier"',
            f'        name = "{name}"',
        ]
        lines += ["        xmin = 0", f"        xmax = {end:.6f}"]
        lines += [f"        intervals: size = {len(intervals)}"]
        for index, (first, last, label) in enumerate(intervals, start=1):
            quoted = label.replace('"', '""')
            lines += [f"        intervals [{index}]:", f"            xmin = {first:.6f}"]
            lines += [f"            xmax = {last:.6f}", f'            text = "{quoted}"']
    return "\n".join(lines) + "\n"


def _gapless(events: Sequence[Event], end: float) -> list[tuple[float, float, str]]:
    intervals, now = [], 0.0
    for event in events:
        intervals += [
            (now, event.start, ""),
            (event.start, event.end, event.cells[LABEL] or UNLABELLED),
        ]
        now = event.end
    return [
        interval
        for interval in [*intervals, (now, end, "")]
        if round(interval[1], 6) > round(interval[0], 6)
    ]

"""The column ``clock``: the date and time at which a row starts, in ISO 8601."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache

from breathkit.errors import UsageError
from breathkit.io.tables import history

CLOCK, HEARD = "clock", "heard"
_WITH_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d")


def step(zone: str) -> history.Step:
    """The record that breathkit keeps this column, and moves it with ``start``."""
    return history.Step(CLOCK, "start", {"zone": zone} if zone else {})


def is_kept(cells: list[str]) -> bool:
    """Tell by the rows' histories whether ``clock`` is breathkit's, and no user's own column."""
    return any(f" {CLOCK}:" in cell for cell in set(cells))


def zone_in(cells: list[str]) -> tzinfo | None:
    """Return the zone that the rows' histories name last."""
    steps = [
        one for cell in sorted(set(cells)) for one in history.parse(cell) if one.stage == CLOCK
    ]
    names = [str(one.settings["zone"]) for one in steps if "zone" in one.settings]
    return zone_named(names[-1]) if names else None


@cache
def zone_named(name: str) -> tzinfo:
    if name.upper() in ("UTC", "Z", "GMT"):
        return UTC
    if parts := re.fullmatch(r"(?:UTC|GMT)?([+-])(1[0-4]|0?\d):?([0-5]\d)?", name, re.IGNORECASE):
        offset = timedelta(hours=int(parts[2]), minutes=int(parts[3] or 0))
        return timezone(-offset if parts[1] == "-" else offset)
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UsageError(
            f"--zone takes a name such as Europe/Berlin, or an offset such as +01:00, not '{name}'"
        ) from None


def parsed(cell: str) -> datetime | None:
    """Read a date with a time of day. Forms in which day and month can be mixed up are not read."""
    try:
        return datetime.fromisoformat(cell.strip()) if _WITH_TIME.match(cell.strip()) else None
    except ValueError:
        return None


def spelt(time: datetime) -> str:
    time = time + timedelta(microseconds=500) if time.microsecond % 1000 else time
    return time.isoformat(timespec="milliseconds" if time.microsecond >= 1000 else "seconds")


def later(time: datetime, seconds: float, zone: tzinfo | None = None) -> datetime:
    """Let true seconds pass, across a change of the ``zone``'s clocks too."""
    if time.tzinfo is None:
        return time + timedelta(seconds=seconds)
    return (time.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(zone or time.tzinfo)


def moved(cells: list[str], seconds: list[float], zone: tzinfo | None) -> list[str]:
    times = {cell: parsed(cell) for cell in set(cells)}
    pairs = zip(cells, seconds, strict=True)
    return [spelt(later(t, by, zone)) if by and (t := times[cell]) else cell for cell, by in pairs]


def instant(time: datetime) -> float:
    """Return seconds since 1970. A time of no zone is counted as if it were UTC."""
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()

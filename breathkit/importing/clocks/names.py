"""The start of a recording, as its name gives it."""

import re
from datetime import UTC, datetime, tzinfo

from breathkit.errors import UsageError
from breathkit.messages import log
from breathkit.table.clock_cells import zone_named

# Only names with a four-digit year and a time to the second, or with marks between hour and minute.
# In 250301_0012 and 20250301_0012 the last digits may be a counter, so those need a pattern.
_TIME = (
    r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?:[-_ T$]| at |_-_)?"
    r"(?:(\d\d)(\d\d)(\d\d)(\d{3})?|(\d\d?)([-_.:h])(\d\d)(?:(?:\10|m)(\d\d)s?)?)(?!\d)"
    r"(?:[.,](\d{1,6})(?=Z|[-+]\d\d|\.[A-Za-z]|_|$))?"
    r"(?:[-_ \u202f\xa0]?([AaPp])\.? ?[Mm]\.?(?![A-Za-z]))?"
)
# What may follow a time. Where a name cannot hold a colon, a dash, underscore or dot stands for it.
_OFFSET = (
    r"(?:[-_ (]*(?P<utc>(?i:UTC|GMT)) ?|(?P<gap>[_ ]))?(?P<sign>[-+−])(?P<hours>\d\d?)"
    r"(?:(?P<mark>[-_.:]?)(?P<minutes>00|30|45))?(?!\d|:\d|\.\d(?!gp))"
)
_UTC = r"[-_ (]*(?i:UTC|GMT)(?![A-Za-z\d]| ?[-+−]\d\d?(?!\d))|Z(?![A-Za-z])|z\b"
_LIKE_ZONE = (
    r"[-_ (]*(?:(?i:UTC|GMT)(?![A-Za-z])[-+− ]*[\d.:]*\d|\+\d[\d:]*"
    r"|(?:[ECMPAN][SD]T|AK[SD]T|[CEW]ES?T|A[ECW][SD]T|NZ[SD]T|[BHIJK]ST|SAST|MSK|MES?Z|HKT|SGT|BRT"
    r"|[CEW]AT)(?![A-Za-z\d])"
    r"|(?:Africa|America|Asia|Australia|Europe|Pacific)[-_][A-Z][a-z]+"
    r"|(?:[pm]|plus|minus)(?:0\d|1[0-4])[-_]?(?:00|30|45)(?!\d))"
)
_FIELDS = {
    **{"Y": r"\d{4}", "j": r"\d{3}", "f": r"\d{1,6}", "b": "[A-Za-z]{3}", "p": "[AaPp][Mm]"},
    **dict.fromkeys("ymdHIMS", r"\d\d"),
    "z": r"(?:Z|[+-]\d\d:?\d\d)",
}


def from_name(name: str) -> datetime | None:
    """Return the time in a file's name. What follows it is named if it may be a time zone."""
    if not (found := re.search(_TIME, name)):
        return None
    year, _, month, day, hour, minute, second, milli, *marked, fraction, half = found.groups()
    if hour is None:
        hour, mark, minute, second = marked
        if second is None and mark not in ":.h" and name[found.end(4)] not in "T ":
            return None  # 2025-03-01_01_02 is as likely a take and a part
    hours = int(hour) % 12 + 12 * (half in "Pp") if half and 0 < int(hour) <= 12 else int(hour)
    try:
        time = datetime(
            *(int(year), int(month), int(day), hours, int(minute), int(second or 0)),
            microsecond=int((milli or fraction or "").ljust(6, "0")),
        )
    except ValueError:
        return None
    rest, is_iso = name[found.end() :], name[found.end(4)] == "T"
    zone, unread = _zone(rest, is_iso=is_iso, has_seconds=second is not None)
    if unread:
        log.warning(
            "in a file's name, '%s' after the time was not understood, and is left out. If it is "
            "the time zone, give that as --zone.",
            unread.lstrip("_ ("),
        )
    return time.replace(tzinfo=zone)


def _zone(rest: str, *, is_iso: bool, has_seconds: bool) -> tuple[tzinfo | None, str]:
    """Read what follows a time. Return its zone, or else a part that may be one.

    A minus sign may also start a counter or the end of a range, so it needs more evidence than a
    plus: ``UTC`` or a gap before it, or minutes in a name of ISO 8601 form.
    """
    offset = re.match(_OFFSET, rest)
    if offset and int(offset["hours"]) <= (14 if offset["sign"] == "+" else 12):
        is_west, is_padded = offset["sign"] != "+", len(offset["hours"]) == 2
        after = rest[offset.end() :]
        if offset["utc"] or (is_padded and not is_west):
            certain = bool(offset["minutes"]) or not re.match(r"-\d\d(?!\d)", after)
        elif offset["minutes"] is None:
            return None, offset[0] if (is_iso and is_padded) or not is_west else ""
        elif offset["mark"] and re.match(rf"{re.escape(offset['mark'])}\d\d(?!\d)", after):
            return None, ""  # an end time with seconds
        else:
            marked = offset["gap"] or (offset["mark"] == ":" and has_seconds)
            certain = is_padded and bool(
                marked or (is_iso and (has_seconds or offset["mark"] == ":"))
            )
        if not certain:
            return None, offset[0] + "".join(re.findall(r"^-\d+", after))
        sign = "-" if is_west else "+"
        return zone_named(f"{sign}{offset['hours']}:{offset['minutes'] or '00'}"), ""
    if re.match(_UTC, rest):
        return UTC, ""
    like = re.match(_LIKE_ZONE, rest)
    return None, like[0] if like else ""


class Pattern:
    """A ``--clock-pattern``: ``strftime`` codes that are searched for in a path."""

    def __init__(self, text: str) -> None:
        parts = re.split(r"%(.)", text)
        codes = parts[1::2]
        dated = {*codes} & {*"Yy"} and ("j" in codes or ({*codes} & {*"mb"} and "d" in codes))
        timed = {*codes} & {*"HI"}
        if {*codes} - {*_FIELDS} or len({*codes}) < len(codes) or not (dated and timed):
            raise UsageError(
                "--clock-pattern needs a year, a day and an hour, as in %y%m%d_%H%M, not "
                f"'{text}'. It takes %{', %'.join(sorted(_FIELDS))}, each once."
            )
        parts[::2], parts[1::2] = map(re.escape, parts[::2]), [_FIELDS[code] for code in codes]
        self._text, self._expression = text, re.compile(rf"(?<!\d){''.join(parts)}(?!\d)")

    def found_in(self, path: str) -> datetime | None:
        """Return the time in a path.

        The last match counts, so a file's name overrides its folders'.
        """
        found = self._expression.findall(path.replace("\\", "/"))
        try:
            return datetime.strptime(found[-1], self._text) if found else None
        except ValueError:
            return None

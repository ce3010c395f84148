"""The start of a recording, as its name gives it."""

import re
from datetime import datetime

from breathkit.errors import UsageError
from breathkit.table.clock_cells import zone_named

# Only names with a four-digit year and a time to the second, or with marks between hour and minute.
# In 250301_0012 and 20250301_0012 the last digits may be a counter, so those need a pattern.
_USUAL = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?:[-_ T$]| at |_-_)?"
    r"(?:(\d\d)(\d\d)(\d\d)(\d{3})?|(\d\d?)([-_.:h])(\d\d)(?:(?:\10|m)(\d\d)s?)?)(?!\d)"
    r"(?:[.,](\d{1,6})(?=Z|[-+]\d\d|\.[A-Za-z]|_|$))?"
    r"(?:[-_ \u202f\xa0]?([AaPp])\.? ?[Mm]\.?(?![A-Za-z]))?"
    r"((?:[-_ ]?(?:UTC|GMT))?[-+]\d\d:?\d\d(?!\d)|[-_ ]?(?:UTC|GMT)(?:[-+]\d\d?)?(?![A-Za-z\d])"
    r"|Z(?![A-Za-z])|\+\d\d(?!\d))?"
)
_FIELDS = {
    **{"Y": r"\d{4}", "j": r"\d{3}", "f": r"\d{1,6}", "b": "[A-Za-z]{3}", "p": "[AaPp][Mm]"},
    **dict.fromkeys("ymdHIMS", r"\d\d"),
    "z": r"(?:Z|[+-]\d\d:?\d\d)",
}


def from_name(name: str) -> datetime | None:
    if not (found := _USUAL.search(name)):
        return None
    year, _, month, day, hour, minute, second, milli, *marked, fraction, half, offset = (
        found.groups()
    )
    if hour is None:
        hour, mark, minute, second = marked
        if second is None and mark not in ":.h" and name[found.end(4)] not in "T ":
            return None  # 2025-03-01_01_02 is as likely a take and a part
    hours = int(hour) % 12 + 12 * (half in "Pp") if half and 0 < int(hour) <= 12 else int(hour)
    offset = re.sub("^[-_ ](?=[UG])", "", offset or "")
    if re.fullmatch(r"-\d{4}", offset) and not _is_offset(offset, name[found.end(4)]):
        offset = ""
    try:
        return datetime(
            *(int(year), int(month), int(day), hours, int(minute), int(second or 0)),
            microsecond=int((milli or fraction or "").ljust(6, "0")),
            tzinfo=zone_named(offset) if offset else None,
        )
    except (ValueError, UsageError):
        return None


def _is_offset(digits: str, separator: str) -> bool:
    """Tell a UTC offset from a counter or an end time.

    It is one only in a name of ISO 8601 form.
    """
    return separator == "T" and int(digits[1:3]) <= 12 and digits[3:] in ("00", "30")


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

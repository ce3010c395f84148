"""What a cell of a table means: no value, a name, a number or a time."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from breathkit.arrays import Floats

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "?"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)
DASHES = frozenset({"-", "--", "---", "–", "—", "−"})
_MOST_NUMBERED_CLASSES = 10
_CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):([0-5]?\d(?:[.,]\d+)?)")
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")
MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
HOURS_AND_MINUTES = " (h:mm)"  # follows a workbook's cell of that format


def composed(cell: str) -> str:
    """Normalise text to Unicode's composed form: macOS writes é as an e and an accent."""
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def folded(title: str) -> str:
    """Normalise a column name, so that case and spaces make no difference."""
    return "_".join(composed(title).casefold().split())


def is_missing(cell: str) -> bool:
    """Tell whether a cell is blank, or a usual spelling of "no value"."""
    return cell.strip().lower() in _MISSING


def is_missing_or_dash(cell: str) -> bool:
    """Tell whether a cell is missing or a dash.

    Use it for numbers, times and subjects, not labels.
    """
    return is_missing(cell) or cell.strip() in DASHES


def are_measurements(cells: Iterable[str]) -> bool:
    """Tell whether a column looks continuous: mostly numbers, with fractions or over ten values."""
    distinct = set(cells)
    plain = plain_numbers([*distinct])
    parsed = (parse_number(cell, decimal_comma=True) for cell in distinct)
    values = (
        [number for number in parsed if number is not None] if plain is None else plain.tolist()
    )
    varied = len(values) > _MOST_NUMBERED_CLASSES or any(value % 1 for value in values)
    return varied and 2 * len(values) > len(distinct)


def without_dashes(cells: list[str]) -> list[str]:
    """Blank the dashes in a column of measurements.

    Elsewhere a dash may be a class, as in + and -.
    """
    distinct = set(cells)
    dashes = {cell for cell in distinct if cell.strip() in DASHES}
    if not (dashes and are_measurements(c for c in distinct - dashes if not is_missing(c))):
        return cells
    return ["" if cell in dashes else cell for cell in cells]


def subject_name(cell: str) -> str:
    """Normalise a subject's name.

    A missing one becomes blank, so that ten ``NA`` are not one person.
    """
    return "" if is_missing_or_dash(cell) else cleaned(cell)


def cleaned(cell: str) -> str:
    """Trim and Unicode-normalise a name. A spelling of "no value" becomes a blank."""
    return "" if is_missing(cell) else composed(cell.strip().replace("\xa0", " "))


def name_key(cell: str) -> str:
    """Return a key for comparing names: as ``cleaned``, and with 1.0 equal to 1."""
    name = cleaned(cell)
    return whole[1] if (whole := _WHOLE.fullmatch(name)) else name


def one_spelling(names: Iterable[str]) -> dict[str, str]:
    """Map variant spellings of a name, such as ``1`` and ``1.0``, to the shortest of them."""
    shortest: dict[str, str] = {}
    ordered = sorted(set(names), key=lambda name: (len(cleaned(name)), name))
    return {name: shortest.setdefault(name_key(name), cleaned(name)) for name in ordered}


def parse_number(cell: str, *, decimal_comma: bool = False) -> float | None:
    """Parse a finite number, or return None.

    A comma is a decimal mark, except in ``1,234``, which is ambiguous unless ``decimal_comma``.
    """
    cell = cell.strip()
    if "_" in cell or (not decimal_comma and MAYBE_THOUSANDS.fullmatch(cell)):
        return None
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, even one with an ambiguous separator, such as ``1,234``."""
    return parse_number(cell, decimal_comma=True) is not None


def plain_numbers(cells: Sequence[str]) -> Floats | None:
    """Parse a column at once, if every cell is a finite number with no comma."""
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() and "_" not in "".join(cells) else None


def parse_seconds(cell: str, *, decimal_comma: bool = True) -> float | None:
    """Parse ``83.5``, ``83,5``, ``1:23.5`` or ``0:01:23.5``, or return None."""
    if clock := _CLOCK.fullmatch(cell.strip()):
        hours, minutes, rest = clock.groups("0")
        return 3600 * int(hours) + 60 * int(minutes) + float(rest.replace(",", "."))
    return parse_number(cell, decimal_comma=decimal_comma)


def why_unread(cell: str, wanted: str) -> str:
    """Word the error for a cell that cannot be parsed as ``wanted``, with a remedy."""
    if MAYBE_THOUSANDS.fullmatch(cell.strip()):
        plain = cell.strip().replace(",", "")
        return (
            f"'{cell}', which is no number until its comma is known: it may be {plain} or "
            f"{cell.strip().replace(',', '.')}. Save it with decimal points and no thousands marks"
        )
    if cell.endswith(HOURS_AND_MINUTES):
        return (
            f"'{cell}': Excel took it for hours and minutes. Type seconds, or minutes and seconds "
            "as 1:23.0"
        )
    return f"'{cell[:60]}', which is no {wanted}"


def format_seconds(value: float) -> str:
    """Format seconds to the microsecond, which identifies a sample at any audio rate."""
    return repr(round(float(value), 6))

"""Decide, for each column, whether its commas and points mark decimals or thousands."""

import re
from collections.abc import Mapping, Sequence

from breathkit.messages import log
from breathkit.table.cells import MAYBE_THOUSANDS, is_missing_or_dash
from breathkit.table.columns import AUDIO_ID, HISTORY, PATH, SUBJECT

_NAMES = (PATH, SUBJECT, AUDIO_ID, HISTORY)  # never numbers
_SPACES = " '’\u00a0\u202f\u2009"
_MAYBE_POINT = re.compile(r"[-+−]?[1-9]\d{0,2}\.\d{3}")
# A number, by its decimal mark. These are slow to compile, and most tables need neither.
_FORMS = {
    mark: (
        rf"[-+−]?(?:\d*|[1-9]\d{{0,2}}([{other}{_SPACES}])\d{{3}}(?:\1\d{{3}})*"
        rf"|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_LEADING = re.compile(r"^(?:\d+:){1,2}")  # hours and minutes; a date is no number
_GROUPED = re.compile(rf"\d[,{_SPACES}]\d{{3}}(?!\d)|\d\.\d{{3}}[.,]")


def settled(
    columns: Mapping[str, list[str]], *, name: str, semicolons: bool, one_author: bool
) -> dict[str, list[str]]:
    """Rewrite numeric columns with a decimal point and no thousands separator.

    The separators are inferred from a column's own cells; then, if the file has ``one_author``,
    from the other columns; then from ``semicolons`` as the delimiter, which imply decimal commas.
    An ambiguous column is unchanged, and refused where its numbers are needed.
    """
    filled = {title: cells for title, cells in columns.items() if title not in _NAMES}
    doubtful = [title for title, cells in filled.items() if _GROUPED.search("\n".join(cells))]
    semicolons &= one_author
    if not doubtful and not semicolons:
        return dict(columns)
    marks = {title: _possible_marks(cells) for title, cells in filled.items()}
    shown = {own for own in marks.values() if len(own) == 1} if one_author else set()
    result = dict(columns)
    for title, cells in filled.items():
        mark = marks[title]
        if len(mark) == 2 and title in doubtful:
            # Beside 980, 1,150 is no decimal, whatever the delimiter.
            unmarked = any(re.fullmatch(r"\d{3}", cell.strip()) for cell in cells)
            hint = "," if semicolons and not (shown or unmarked) else mark
            mark = next(iter(shown)) if len(shown) == 1 else hint
            mark = mark if any(re.search("[.,]", cell) for cell in cells) else "."
        elif len(mark) == 2 and semicolons and shown == {","} and any("." in c for c in cells):
            log.warning(
                "%s has decimal commas, so the dots in '%s' are read as thousands separators",
                name,
                title,
            )
            mark = ","
        elif title not in doubtful:
            continue
        if len(mark) == 1:
            result[title] = _respelt(cells, mark)
    return result


def settled_column(cells: Sequence[str]) -> Sequence[str]:
    """Rewrite one numeric column with decimal points, if its own cells show which separators it
    uses.
    """
    mark = _possible_marks(cells) if _GROUPED.search("\n".join(cells)) else ""
    return _respelt(cells, mark) if len(mark) == 1 else cells


def _possible_marks(cells: Sequence[str]) -> str:
    """Return the decimal marks with which every cell is a number or a clock's time."""
    numbers = {
        _LEADING.sub("", cell.strip()) for cell in set(cells) if not is_missing_or_dash(cell)
    }
    forms = {mark: re.compile(form) for mark, form in _FORMS.items()}
    marks = "".join(mark for mark, form in forms.items() if all(map(form.fullmatch, numbers)))
    # 1.125 beside 2,5 may be by another hand; only 1.125,0 shows that points mark thousands.
    ambiguous = MAYBE_THOUSANDS if marks == "." else _MAYBE_POINT
    shown = any(re.search(r"[.,].*[.,]", one) for one in numbers)
    if len(marks) == 1 and not shown and any(map(ambiguous.fullmatch, numbers)):
        return ""
    both = all(any(map(form.fullmatch, numbers)) for form in (MAYBE_THOUSANDS, _MAYBE_POINT))
    return "" if both else marks


def _respelt(cells: Sequence[str], mark: str) -> list[str]:
    changes = str.maketrans(mark, ".", _SPACES + ".,".replace(mark, ""))

    def respelt(cell: str) -> str:
        if ":" in cell:  # its seconds have no thousands
            return cell.replace(",", ".")
        return cell if is_missing_or_dash(cell) else cell.translate(changes)

    return [*map(respelt, cells)]

"""Columns of text to and from pandas, and as HTML for a notebook. pandas is optional."""

import re
import sys
from collections.abc import Mapping, Sequence
from datetime import timedelta
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from breathkit.arrays import Array
from breathkit.errors import BreathkitError
from breathkit.messages import printable
from breathkit.table.columns import (
    AUDIO_ID,
    HISTORY,
    LABEL,
    PATH,
    PREDICTION,
    RECORDING_TRUTH,
    SUBJECT,
    TARGET,
    TRUTH,
)

if TYPE_CHECKING:
    from pandas import DataFrame

SHOWN_ROWS = 10
_NAMES = (PATH, SUBJECT, LABEL, AUDIO_ID, TARGET, "metric", HISTORY)
_CLASSES = (TRUTH, PREDICTION, RECORDING_TRUTH)
# Not 007, and no identifier so long that a float would change it.
_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:e[-+]\d+)?")


def is_frame(source: object) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def to_frame(
    columns: Mapping[str, Sequence[str]], values: Mapping[str, Array] | None = None
) -> "DataFrame":
    """Turn columns of numbers into numbers. Names stay text, even as digits.

    Truths and predictions have the type of their target's column, so that they can be compared.
    """
    if not find_spec("pandas"):
        raise BreathkitError("a DataFrame needs pandas, which is not installed: pip install pandas")
    import pandas

    texts, typed = _NAMES + _CLASSES * _has_named_classes(columns), {}
    for title, cells in columns.items():
        filled = set(cells) - {""}
        if title not in texts and filled and all(map(_NUMBER.fullmatch, filled)):
            typed[title] = pandas.to_numeric(pandas.Series(cells).replace("", None))
        else:
            typed[title] = pandas.Series([cell or None for cell in cells], dtype=object)
    last = {HISTORY: typed.pop(HISTORY)} if HISTORY in typed else {}
    return pandas.DataFrame({**typed, **(values or {}), **last})


def _has_named_classes(columns: Mapping[str, Sequence[str]]) -> bool:
    if not any(title.startswith("p_") for title in columns):
        return False
    targets = set(columns.get("target", ())) or {LABEL}
    class_titles = [title for title in (*_CLASSES, *targets) if title in columns]
    cells = {cell for title in class_titles for cell in set(columns[title])} - {""}
    return not (targets.isdisjoint(_NAMES) and all(map(_NUMBER.fullmatch, cells)))


def from_frame(frame: Any) -> dict[str, list[str]]:
    """Spell each cell as text. An index that has a name is a column."""
    if named := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(named)
    titles = ["_".join(map(str, t)) if isinstance(t, tuple) else str(t) for t in frame.columns]
    if twice := [title for title in titles if titles.count(title) > 1]:
        raise BreathkitError(f"the DataFrame has two columns named '{twice[0]}'. Rename one.")
    columns = {}
    for title, (_, column) in zip(titles, frame.items(), strict=True):
        cells = column.to_numpy() if column.dtype == "float32" else column.astype(object)
        pairs = zip(cells, column.isna(), strict=True)
        columns[title] = ["" if absent else _cell(value) for value, absent in pairs]
    return columns


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    # One blank makes floats of a whole column, and the subject 7 is not to become 7.0.
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def html_table(columns: Mapping[str, Sequence[str]], caption: str) -> str:
    """Show the first rows, without their history."""
    shown = {title: cells[:SHOWN_ROWS] for title, cells in columns.items() if title != HISTORY}
    return html_grid(list(shown), list(zip(*shown.values(), strict=True)), caption)


def html_grid(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{as_html(cell)}</{tag}>' for cell in cells)}</tr>"

    head, body = line("th", header), "".join(line("td", row) for row in rows)
    return f"<p>{as_html(caption)}</p><table><thead>{head}</thead><tbody>{body}</tbody></table>"


def as_html(text: str) -> str:
    """Keep text from being markup, or a formula between dollar signs."""
    from html import escape  # every command loads this module, and few need HTML

    return escape(printable(text)).replace("$", "<span>$</span>")

"""Read a target column as classes or as numbers."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from breathkit.arrays import Array, Ints
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.io import paths, text
from breathkit.io.table import Table
from breathkit.messages import log

CLASSIFICATION, REGRESSION = "classification", "regression"
TASKS = (CLASSIFICATION, REGRESSION)
EVENTS, TRACE, REPRESENTATION = "events", "trace", "representation"
_MOST_NUMBERED_CLASSES = 10


@dataclass(frozen=True)
class Target:
    """The rows that have a value, and for each a class index, or a number if no ``classes``.

    With ``events``, each has an array of events instead. If a model ``encodes`` them as a trace,
    each has a value per frame.
    """

    name: str
    rows: Ints
    y: Array
    classes: list[str]
    renames: dict[str, str] = field(default_factory=dict)
    events: bool = False
    encodes: str = ""

    @property
    def task(self) -> str:
        return task_name(self.classes, self.events, self.encodes)


def task_name(classes: Sequence[str], events: bool, encodes: str) -> str:
    return encodes or (EVENTS if events else CLASSIFICATION if classes else REGRESSION)


def source_column(name: str) -> str:
    """Return the column behind a target such as ``label!=normal``."""
    return name.partition("=")[0].removesuffix("!")


def target_cells(table: Table, name: str, renames: Mapping[str, str]) -> list[str]:
    """Return a column, or for ``COLUMN=VALUE`` and ``COLUMN!=VALUE`` 1 where true, else 0."""
    if name in table or "=" not in name:
        return [renames.get(cell.strip(), cell) for cell in table.column(name, option="--target")]
    value, equal = name.partition("=")[2], not name.partition("=")[0].endswith("!")
    return [
        "" if text.is_missing(cell) else str(int((cell.strip() == value) == equal))
        for cell in table.column(source_column(name), option="--target")
    ]


def read_target(table: Table, name: str, *, task: str | None, renames: Mapping[str, str]) -> Target:
    """Read a column, leaving out and counting the rows without a value."""
    column = target_cells(table, name, renames)
    rows = [row for row, cell in enumerate(column) if not text.is_missing(cell)]
    cells = [column[row].strip() for row in rows]
    if not rows:
        raise BreathkitError(f"no row of {table.name} has a value in '{name}'")
    if missing := len(column) - len(rows):
        log.warning(
            "left out %s of %s with no %s", f"{missing:,}", plural(len(column), "row"), name
        )
    if paths.names_files(cells) and task != CLASSIFICATION:
        raise UsageError(f"'{name}' names trace files, which call for --model sbreathnet or bilstm")
    if len(set(cells)) < 2:
        raise BreathkitError(f"'{name}' is '{cells[0]}' in every row, so there is nothing to learn")
    if choose_task(task, cells) == REGRESSION:
        return Target(
            name, np.array(rows), as_numbers(cells, f"{table.name}: '{name}'"), [], dict(renames)
        )
    classes = sorted_classes(cells)
    for twins in near_twins(classes):
        log.warning("in '%s', %s", name, twins)
    index = {label: number for number, label in enumerate(classes)}
    return Target(
        name, np.array(rows), np.array([index[cell] for cell in cells]), classes, dict(renames)
    )


def choose_task(task: str | None, cells: Sequence[str]) -> str:
    """Return ``task``, or guess: regression for numbers with a fraction or over ten values."""
    if task in TASKS:
        return str(task)
    if task not in (None, "auto"):
        raise UsageError(f"--task must be auto, classification or regression, not '{task}'")
    distinct = set(cells)
    values = [n for cell in distinct if (n := text.number(cell, decimal_comma=True)) is not None]
    if 2 * len(values) <= len(distinct):
        return CLASSIFICATION
    many = len(values) > _MOST_NUMBERED_CLASSES
    return REGRESSION if many or any(value % 1 for value in values) else CLASSIFICATION


def as_numbers(cells: Sequence[str], what: str, *, target: bool = True) -> Array:
    """Parse cells that must all be numbers. A ``target`` could be taken as classes instead."""
    if (plain := text.plain_numbers(cells)) is not None:
        return plain
    values = [text.number(cell) for cell in cells]
    if any("," in cell and value is not None for cell, value in zip(cells, values, strict=True)):
        values = [text.number(cell, decimal_comma=True) for cell in cells]  # 2,5 settles 3,125
    if None in values:
        raise BreathkitError(
            f"{what} holds '{cells[values.index(None)]}', which is no number."
            + (" Mend it, or give --task classification." if target else "")
        )
    return np.array(values)


def numbers_in(table: Table, title: str) -> Array:
    """Parse a column that must be all numbers."""
    target = title in ("truth", "prediction")
    return as_numbers(table.column(title), f"{table.name}: '{title}'", target=target)


def sorted_classes(cells: Iterable[str]) -> list[str]:
    """List the distinct classes, numbers first and by value."""
    return sorted(set(cells), key=lambda c: ((n := text.number(c)) is None, n or 0.0, c))


def near_twins(classes: Iterable[str], noun: str = "classes") -> list[str]:
    """Describe the classes that differ only by case, spaces or the spelling of a number."""
    spellings = defaultdict(list)
    for label in classes:
        number, folded = text.number(label), unicodedata.normalize("NFKC", label).casefold()
        spellings["".join(folded.split()).rstrip(".") if number is None else number].append(label)
    alike = [twins for twins in spellings.values() if len(twins) > 1]
    return [f"separate {noun} look alike: {listing(twins)}" for twins in alike]

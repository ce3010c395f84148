"""Read a target column as classes or as numbers."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from breathkit.arrays import Array, Ints
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.io import paths
from breathkit.io.cells import (
    DASHES,
    cleaned,
    is_missing,
    is_missing_or_dash,
    is_number,
    name_key,
    parse_number,
    plain_numbers,
    why_unread,
)
from breathkit.io.tables.marks import settled_column
from breathkit.io.tables.table import Table
from breathkit.messages import log

CLASSIFICATION, REGRESSION = "classification", "regression"
CLASSES_AND_NUMBERS = (CLASSIFICATION, REGRESSION)
EVENTS, TRACE, REPRESENTATION, FINDINGS = "events", "trace", "representation", "findings"
EMBEDDING = "embedding"  # what a pretrained encoder gives
_MOST_NUMBERED_CLASSES = 10


@dataclass(frozen=True)
class Target:
    """The rows that have a value, and for each a class index, or a number if no ``classes``.

    For another ``task``, each has an array: of events, or of a value per frame.
    """

    task: str
    name: str
    rows: Ints
    y: Array
    classes: list[str]
    renames: dict[str, str] = field(default_factory=dict)


def source_column(name: str) -> str:
    """Return the column behind a target such as ``label!=normal``."""
    return name.partition("=")[0].removesuffix("!")


def target_cells(table: Table, name: str, renames: Mapping[str, str]) -> list[str]:
    """Return a column, or for ``COLUMN=VALUE`` and ``COLUMN!=VALUE`` 1 where true, else 0."""
    conditional = name not in table and "=" in name
    title = table.spelling(source_column(name) if conditional else name)
    table.column(title, option="--target")
    cells = without_dashes(renamed(table.names(title), renames))
    if not conditional:
        return cells
    value, equal = name.partition("=")[2], not name.partition("=")[0].endswith("!")
    if name_key(value) not in map(name_key, renames.values()):
        (value,) = renamed([value], renames)
    return [cell and str(int((name_key(cell) == name_key(value)) == equal)) for cell in cells]


def without_dashes(cells: list[str]) -> list[str]:
    """Among measurements a dash is no value. Elsewhere it may be a class, as in + and -."""
    if DASHES.isdisjoint(cells) or choose_task(None, [*set(cells) - {""}]) != REGRESSION:
        return cells
    return ["" if cell in DASHES else cell for cell in cells]


def renamed(cells: Sequence[str], renames: Mapping[str, str]) -> list[str]:
    """Apply ``--rename``. A label that is renamed to no value becomes a blank."""
    new = {name_key(old): cleaned(name) for old, name in renames.items()}
    return [cell and new.get(name_key(cell), cell) for cell in cells] if new else list(cells)


def read_target(table: Table, name: str, *, task: str | None, renames: Mapping[str, str]) -> Target:
    """Read a column, leaving out and counting the rows without a value."""
    column = target_cells(table, name, renames)
    rows = [row for row, cell in enumerate(column) if not is_missing(cell)]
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
            REGRESSION,
            name,
            np.array(rows),
            as_numbers(cells, f"{table.name}: '{name}'"),
            [],
            dict(renames),
        )
    classes = sorted_classes(cells)
    for twins in near_twins(classes):
        log.warning("in '%s', %s", name, twins)
    index = {label: number for number, label in enumerate(classes)}
    return Target(
        CLASSIFICATION,
        name,
        np.array(rows),
        np.array([index[cell] for cell in cells]),
        classes,
        dict(renames),
    )


def choose_task(task: str | None, cells: Sequence[str]) -> str:
    """Return ``task``, or guess: regression for numbers with a fraction or over ten values."""
    if task in CLASSES_AND_NUMBERS:
        return str(task)
    if task not in (None, "auto"):
        raise UsageError(f"--task must be auto, classification or regression, not '{task}'")
    distinct = set(cells)
    values = [n for cell in distinct if (n := parse_number(cell, decimal_comma=True)) is not None]
    if 2 * len(values) <= len(distinct):
        return CLASSIFICATION
    many = len(values) > _MOST_NUMBERED_CLASSES
    return REGRESSION if many or any(value % 1 for value in values) else CLASSIFICATION


def as_numbers(
    cells: Sequence[str], what: str, *, target: bool = True, missing: bool = False
) -> Array:
    """Parse cells that must all be numbers, or with ``missing`` may have no value, which is NaN.

    A ``target`` could be taken as classes instead.
    """
    if (plain := plain_numbers(cells)) is not None:
        return plain
    cells = settled_column(cells)
    values = [parse_number(cell) for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        if value is None and not (missing and is_missing_or_dash(cell)):
            way_out = " Mend it, or give --task classification." * (target and not is_number(cell))
            raise BreathkitError(f"{what} holds {why_unread(cell, 'number')}.{way_out}")
    return np.array(values, dtype=float)


def numbers_in(table: Table, title: str, *, missing: bool = False) -> Array:
    """Parse a column that must be all numbers."""
    target = title in ("truth", "prediction") and not missing
    return as_numbers(
        table.column(title), f"{table.name}: '{title}'", target=target, missing=missing
    )


def sorted_classes(cells: Iterable[str]) -> list[str]:
    """List the distinct classes, numbers first and by value."""
    return sorted(set(cells), key=lambda c: ((n := parse_number(c)) is None, n or 0.0, c))


def near_twins(classes: Iterable[str], noun: str = "classes") -> list[str]:
    """Describe the classes that differ only by case, spaces or the spelling of a number."""
    spellings = defaultdict(list)
    for label in classes:
        number, folded = parse_number(label), unicodedata.normalize("NFKC", label).casefold()
        spellings["".join(folded.split()).rstrip(".") if number is None else number].append(label)
    alike = [twins for twins in spellings.values() if len(twins) > 1]
    return [f"separate {noun} look alike: {listing(twins)}" for twins in alike]

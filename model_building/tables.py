"""Small tables of the builders, as lists of rows."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path

Row = dict[str, str]


def read_table(path: Path) -> list[Row]:
    """Read a CSV, and start its paths, if it has any, at its folder."""
    with open(path, newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    for row in rows:
        if "path" in row:
            row["path"] = str((path.parent / row["path"]).resolve())
    return rows


def write_table(path: Path, rows: Iterable[Mapping[str, object]]) -> None:
    rows = list(rows)
    with open(path, "w", newline="", encoding="utf-8") as stream:
        titles = list(dict.fromkeys(key for row in rows for key in row))
        writer = csv.DictWriter(stream, titles, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)

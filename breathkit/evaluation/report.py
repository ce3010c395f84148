"""A report in memory, and as JSON and CSV."""

import json
import os
from dataclasses import asdict, dataclass, field
from typing import Any

from breathkit import __version__
from breathkit.errors import UsageError
from breathkit.io import delimited
from breathkit.io.output import open_output
from breathkit.io.paths import STDIO, PathLike

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Metric:
    """A figure, its 95% interval, and what a guess that ignores the audio would score."""

    value: float | None
    low: float | None
    high: float | None
    baseline: float | None


@dataclass(frozen=True)
class Scores:
    """What one kind of scoring contributes to a report."""

    metrics: dict[str, Metric]
    details: dict[str, Any]
    warnings: list[str]


@dataclass(frozen=True)
class Report:
    """The scores of one target. The task ``multiple`` holds a report for each in ``targets``."""

    task: str
    n: int
    metrics: dict[str, Metric] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    targets: dict[str, "Report"] = field(default_factory=dict)

    @property
    def parts(self) -> list["Report"]:
        return list(self.targets.values()) or [self]

    def as_json(self) -> dict[str, Any]:
        metrics = {name: asdict(metric) for name, metric in self.metrics.items()}
        targets = {name: report.as_json() for name, report in self.targets.items()}
        head = {"task": self.task, "n": self.n, "metrics": metrics, "warnings": self.warnings}
        return head | self.details | ({"targets": targets} if targets else {})

    def save(self, destination: PathLike) -> None:
        """Write ``.json`` or ``.csv``. ``-`` is JSON on standard output."""
        as_csv = output_format(destination) == "csv"
        with open_output(destination) as stream:
            if as_csv:
                delimited.write(stream, self._columns())
            else:
                whole = self.as_json() | {
                    "format_version": FORMAT_VERSION,
                    "breathkit": __version__,
                }
                stream.write(json.dumps(whole, indent=2, allow_nan=False).encode() + b"\n")

    def _columns(self) -> dict[str, list[str]]:
        rows = [
            {
                "target": _inert(part.details.get("target", "")),
                "metric": name,
                **{key: "" if v is None else f"{v:.6g}" for key, v in asdict(metric).items()},
                "n": str(part.n),
                "warnings": _inert("; ".join(part.warnings)),
            }
            for part in self.parts
            for name, metric in part.metrics.items()
        ]
        return {title: [row[title] for row in rows] for title in rows[0]}


def output_format(destination: PathLike) -> str:
    """Decide between ``json`` and ``csv``."""
    suffix = "json" if destination == STDIO else os.path.splitext(destination)[1].lower()[1:]
    if suffix not in ("json", "csv"):
        raise UsageError(
            f"cannot write a report to {os.fspath(destination)}: name it .json or .csv"
        )
    return suffix


def _inert(cell: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell

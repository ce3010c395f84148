"""A report in memory, and as a file."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from breathkit import __version__
from breathkit.errors import UsageError
from breathkit.io import delimited
from breathkit.io.output import open_output
from breathkit.io.paths import STDIO, PathLike
from breathkit.io.table import Table

FORMAT_VERSION = 1
_TITLES = ("target", "metric", "value", "low", "high", "baseline", "n", "warnings", "scope")
# For each task, the metric that is named first; and one of which more is better, from no skill up.
HEADLINES = {"classification": "uar", "regression": "rmse", "events": "f1", "trace": "r"}
SKILLS = HEADLINES | {"regression": "skill"}


@dataclass(frozen=True)
class Metric:
    """A figure, its 95% interval, and what a guess that ignores the audio would score."""

    value: float | None
    low: float | None
    high: float | None
    baseline: float | None


@dataclass(frozen=True)
class Report:
    """The scores of one target. The task ``multiple`` holds a report for each in ``targets``.

    ``rows`` are those that were scored. For events they are the marked ones, beside ``found``.
    """

    task: str
    n: int
    metrics: dict[str, Metric] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    targets: dict[str, "Report"] = field(default_factory=dict)
    rows: Table = field(default_factory=lambda: Table({}), repr=False, compare=False)
    found: Table | None = field(default=None, repr=False, compare=False)

    @property
    def parts(self) -> list["Report"]:
        return list(self.targets.values()) or [self]

    def as_json(self) -> dict[str, Any]:
        targets = {name: report.as_json() for name, report in self.targets.items()}
        head = {"task": self.task, "n": self.n, "metrics": as_dicts(self.metrics)}
        return (
            head
            | {"warnings": self.warnings}
            | self.details
            | ({"targets": targets} if targets else {})
        )

    def save(self, destination: PathLike, *, audio: bool = False) -> None:
        """Write ``.json``, ``.csv`` or ``.html``. ``-`` is JSON on standard output.

        With ``audio``, a page holds the sound of its worst errors.
        """
        form = output_format(destination, audio=audio)
        if form == "html":
            from breathkit.reports.page import render

            content = render(self, audio=audio)
        elif form == "json":
            whole = self.as_json() | {"format_version": FORMAT_VERSION, "breathkit": __version__}
            content = json.dumps(whole, indent=2, allow_nan=False) + "\n"
        with open_output(destination) as stream:
            if form == "csv":
                delimited.write(stream, self._columns())
            else:
                stream.write(content.encode(errors="backslashreplace"))

    def _scopes(self) -> Iterator[tuple[str, int, dict[str, Any]]]:
        """Yield every set of metrics, with what it covers and its number of rows."""
        details = self.details
        yield "", self.n, as_dicts(self.metrics)
        if unseen := details.get("unseen"):
            yield "unseen", unseen["n"], unseen["metrics"]
        for title, groups in details.get("groups", {}).items():
            for name, group in groups["values"].items():
                yield f"{title}={name}", group["n"], group["metrics"]
            yield f"{title} alone", self.n, groups.get("alone", {})
        for other in details.get("comparison", ()):
            yield f"file {other['name']}", other["n"], other["metrics"]
            yield f"difference {other['name']}", other["n"], other.get("difference", {})

    def _columns(self) -> dict[str, list[str]]:
        rows = [
            {
                "target": _inert(part.details.get("target", "")),
                "metric": _inert(name),
                **{key: "" if v is None else f"{v:.6g}" for key, v in metric.items()},
                "n": str(count),
                "warnings": _inert("; ".join(part.warnings)),
                "scope": _inert(scope),
            }
            for part in self.parts
            for scope, count, metrics in part._scopes()
            for name, metric in metrics.items()
        ]
        return {title: [row[title] for row in rows] for title in _TITLES}


def as_dicts(metrics: Mapping[str, Metric]) -> dict[str, Any]:
    return {name: asdict(metric) for name, metric in metrics.items()}


def spelt(value: float | None) -> str:
    """Spell a figure for people."""
    if value is None:
        return "-"
    return f"{value:.2e}" if 1e-12 < abs(value) < 1e-3 else f"{value:z.3f}"


def output_format(destination: PathLike, *, audio: bool = False) -> str:
    """Decide between ``json``, ``csv`` and ``html``."""
    suffix = "json" if destination == STDIO else os.path.splitext(destination)[1].lower()[1:]
    if suffix not in ("json", "csv", "html"):
        raise UsageError(
            f"cannot write a report to {os.fspath(destination)}: name it .html, .json or .csv"
        )
    if audio and suffix != "html":
        raise UsageError("--audio goes with a report named .html")
    return suffix


def _inert(cell: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula.

    In many countries one splits a line at semicolons, so what follows those counts too.
    """
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", cell)

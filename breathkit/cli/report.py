"""A report as text on standard output. A terminal gets the figures that matter first."""

from dataclasses import replace

from breathkit.cli.text import print_grid, print_text, screen
from breathkit.evaluation.checklist import FAILED, PASSED, UNKNOWN
from breathkit.evaluation.figures import Metric, format_number
from breathkit.reports.grids import Grid, checklist, grids, heading
from breathkit.reports.report import Report
from breathkit.tasks import TASKS

# A figure is left out where it equals its twin.
_TWINS = {
    "dice": "f1",
    "icbhi_score": "uar",
    "normal_specificity": "specificity",
    "abnormal_sensitivity": "sensitivity",
    "sensitivity": "uar",
}


def show(report: Report) -> None:
    for index, part in enumerate(report.parts):
        print(end="\n" * bool(index))
        print_text(heading(part))
        print_text(part.details["verdict"])
        if screen():
            _show_checks(part)
        for grid in _for_reading(part) if screen() else grids(part):
            print()
            if grid.title:
                print_text(grid.title)
            print_grid(grid.header, grid.rows, right=True)
        if not screen():  # scripts may count the lines before it
            _show_checks(part)


def _show_checks(report: Report) -> None:
    """On a terminal, only a failure gets more than its name."""
    rows = checklist(report).rows
    print(end="\n" * bool(rows))
    for name, status, words in rows:
        if status == FAILED or not screen():
            print_text(f"{status.upper() if status == FAILED else status}: {name}. {words}")
    for wanted in (PASSED, UNKNOWN) if screen() else ():
        if names := [name for name, status, _ in rows if status == wanted]:
            print_text(f"{wanted}: {', '.join(names)}")


def _for_reading(report: Report) -> list[Grid]:
    """Split the figures into the leading ones, which come first, and the others, which end it."""
    metrics, leading = report.metrics, TASKS[report.task].scoring.leading
    several = len(report.details.get("classes", ())) > 2 and not report.details.get("positive")
    twins = {name: other for name, other in _TWINS.items() if several or name != "sensitivity"}
    dropped = {
        name
        for name, other in twins.items()
        if {name, other} <= metrics.keys() and _alike(metrics[name], metrics[other])
    }
    leading = tuple(name for name in leading if not (several and name == "specificity"))
    first, last = [], []
    for grid in grids(report):
        if grid.header[:2] != ["metric", "value"]:
            first.append(grid)
            continue
        rows = {row[0]: row for row in grid.rows if row[0] not in dropped}
        first.append(replace(grid, rows=[rows.pop(name) for name in leading if name in rows]))
        if rows and not grid.title:
            last.append(Grid("Other figures", grid.header, list(rows.values())))
    return first + last


def _alike(first: Metric, second: Metric) -> bool:
    return format_number(first.value) == format_number(second.value)

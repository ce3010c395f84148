"""A report as text on standard output."""

from breathkit.cli.text import print_grid
from breathkit.evaluation.grids import grids, heading
from breathkit.evaluation.report import Report
from breathkit.messages import printable


def show(report: Report) -> None:
    for index, part in enumerate(report.parts):
        print("\n" * bool(index) + printable(heading(part)))
        print(printable(part.details["verdict"]))
        for grid in grids(part):
            print(f"\n{printable(grid.title)}" if grid.title else "")
            print_grid(grid.header, grid.rows, right=True)

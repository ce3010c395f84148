"""A report as text on standard output."""

from breathkit.cli.text import print_grid
from breathkit.messages import printable
from breathkit.reports.grids import grids, heading
from breathkit.reports.report import Report


def show(report: Report) -> None:
    for index, part in enumerate(report.parts):
        print("\n" * bool(index) + printable(heading(part)))
        print(printable(part.details["verdict"]))
        for grid in grids(part):
            print(f"\n{printable(grid.title)}" if grid.title else "")
            print_grid(grid.header, grid.rows, right=True)

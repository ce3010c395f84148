"""A report as text on standard output."""

from breathkit.cli.console import printable
from breathkit.cli.text import print_grid
from breathkit.errors import plural
from breathkit.evaluation.report import Metric, Report


def show(report: Report) -> None:
    for index, part in enumerate(report.parts):
        if index:
            print()
        _show_part(part)


def _show_part(report: Report) -> None:
    details = report.details
    head = f"{report.task}, {plural(report.n, details['by'])}"
    if details["resampled"] != details["by"]:
        head += f" from {plural(details['units'], details['resampled'])}"
    roles = [f"{role}: {details[role]}" for role in ("positive", "normal") if details.get(role)]
    head += f" ({'; '.join(roles)})" if roles else ""
    if "iou" in details:
        head += (
            f"; {details['found']:,} found, {details['matched']:,} at IoU above {details['iou']:g}"
        )
    head += "; LEAKY: split by rows" if details.get("leaky") else ""
    print(printable(f"{details['target']}: {head}" if details["target"] else head), end="\n\n")
    rows = [[name, *_cells(metric)] for name, metric in report.metrics.items()]
    print_grid(["metric", "value", "95% interval", "no skill"], rows, right=True)
    if "confusion" in details:
        print()
        counts = zip(details["classes"], details["confusion"], strict=True)
        rows = [[name, *(f"{count:,}" for count in row)] for name, row in counts]
        print_grid(["true \\ predicted", *details["classes"]], rows, right=True)
    if curve := details.get("rmse_by_top"):
        print()
        rows = [[str(size), _number(value)] for size, value in enumerate(curve, start=1)]
        print_grid(["top features", "rmse"], rows, right=True)


def _cells(metric: Metric) -> list[str]:
    interval = "-" if metric.low is None else f"{_number(metric.low)} to {_number(metric.high)}"
    return [_number(metric.value), interval, _number(metric.baseline)]


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.2e}" if 1e-12 < abs(value) < 1e-3 else f"{value:z.3f}"

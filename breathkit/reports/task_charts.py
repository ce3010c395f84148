"""The charts of a report: those that its task names, and those that any task may have."""

from collections.abc import Callable, Iterator

from breathkit.evaluation.figures import Evaluation
from breathkit.reports import charts
from breathkit.reports.timelines import event_charts
from breathkit.reports.traces import trace_charts
from breathkit.tasks import TASKS

_CHARTS: dict[str, Callable[[Evaluation], Iterator[charts.Chart]]] = {
    "confusion and curves": charts.class_charts,
    "agreement": charts.number_charts,
    "overlays": trace_charts,
    "timelines": event_charts,
}


def task_charts(report: Evaluation) -> list[charts.Chart]:
    names = TASKS[report.task].assessment.charts
    return [chart for name in names for chart in _CHARTS[name](report)]


def charts_of(report: Evaluation) -> list[charts.Chart]:
    return [
        *task_charts(report),
        *charts.interval_charts(report),
        *charts.explanation_charts(report),
    ]

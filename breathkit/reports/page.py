"""A report as one HTML file that needs no network and runs no script."""

from collections.abc import Iterator

from breathkit.evaluation.bootstrap import RESAMPLES
from breathkit.evaluation.figures import Evaluation
from breathkit.reports import html
from breathkit.reports.grids import UAR, Grid, checklist, for_reading, heading
from breathkit.reports.methods import methods_paragraph
from breathkit.reports.style import styled
from breathkit.reports.task_charts import charts_of, task_charts
from breathkit.reports.worst import worst_errors
from breathkit.table import paths
from breathkit.table.columns import HISTORY
from breathkit.tasks import TASKS

CHARTS = dict.fromkeys(TASKS, task_charts)  # for study_page.py


def render(report: Evaluation, *, audio: bool) -> str:
    """Return the page. With ``audio`` it holds the sound of the worst errors."""
    first = report.parts[0]
    table = first.rows if first.found is None else first.found
    with styled():
        body = [line for part in report.parts for line in _section(part, audio)]
    title = f"breathkit report: {paths.file_name(table.name)}"
    return html.document(title, body, table.get(HISTORY))


def judgement(report: Evaluation) -> Iterator[str]:
    """Render a report's headline, checklist and warnings."""
    details = report.details
    sound = details.get("better_than_chance") and " But " not in details["verdict"]
    tone = "leaky" if details.get("leaky") else "better" if sound else ""
    yield f'<p class="verdict {tone}">{html.text(details["verdict"])}</p>'
    yield from [html.checklist(checks)] if (checks := checklist(report)).rows else ()
    if report.warnings:
        yield html.warnings(report.warnings)


def _section(report: Evaluation, audio: bool) -> Iterator[str]:
    details = report.details
    yield f"<h2>{html.text(heading(report))}</h2>"
    yield from judgement(report)
    yield from map(html.table, for_reading(report))
    if report.metrics:
        yield (
            f'<p class="note">Intervals are from {RESAMPLES:,} resamples of whole '
            f"{details['resampled']}s. No skill is the best that a guess which ignores the audio "
            "can expect.</p>"
        )
    yield from [html.note(UAR)] * ("uar" in report.metrics)
    yield '<h3>Charts</h3>\n<div class="charts">'
    for caption, figure in charts_of(report):
        yield html.figure(caption, figure, "svg")
    yield "</div>"
    if methods := methods_paragraph(report):
        yield f"<h3>Methods</h3>\n<p>{html.text(methods)}</p>"
    if misses := worst_errors(report):
        header = list(dict.fromkeys(title for miss in misses for title in miss.cells))
        rows = [[miss.cells.get(title, "") for title in header] for miss in misses]
        yield html.table(Grid("The worst errors", header, rows))
        yield from ['<div class="charts">', *map(html.player, misses), "</div>"] if audio else ()

"""A report as one HTML file that needs no network and runs no script."""

from typing import NamedTuple

from breathkit.evaluation.bootstrap import RESAMPLES
from breathkit.evaluation.figures import Evaluation
from breathkit.reports import html
from breathkit.reports.grids import UAR, Grid, checklist, for_reading, heading
from breathkit.reports.methods import methods_paragraph
from breathkit.reports.style import styled
from breathkit.reports.task_charts import charts_of
from breathkit.reports.worst import worst_errors
from breathkit.table import paths
from breathkit.table.columns import HISTORY


class Judgement(NamedTuple):
    """A report's headline, its class in page.css, the checklist and the warnings."""

    verdict: str
    tone: str
    checks: Grid
    warnings: list[str]


def render(report: Evaluation, *, audio: bool) -> str:
    """Return the page. With ``audio`` it holds the sound of the worst errors."""
    first = report.parts[0]
    table = first.rows if first.found is None else first.found
    with styled():
        sections = [_section(part, audio) for part in report.parts]
    return html.document(
        "report.html",
        table.get(HISTORY),
        name=paths.file_name(table.name),
        sections=sections,
        resamples=RESAMPLES,
        about_uar=UAR,
    )


def judgement(report: Evaluation) -> Judgement:
    details = report.details
    is_sound = details.get("better_than_chance") and " But " not in details["verdict"]
    tone = "leaky" if details.get("leaky") else "better" if is_sound else ""
    return Judgement(details["verdict"], tone, checklist(report), report.warnings)


def _section(report: Evaluation, audio: bool) -> dict[str, object]:
    misses = worst_errors(report)
    header = list(dict.fromkeys(title for miss in misses for title in miss.cells))
    rows = [[miss.cells.get(title, "") for title in header] for miss in misses]
    return {
        "heading": heading(report),
        "judgement": judgement(report),
        "grids": list(for_reading(report)),
        "resampled": report.details["resampled"] if report.metrics else "",
        "has_uar": "uar" in report.metrics,
        "charts": html.pictures(charts_of(report)),
        "methods": methods_paragraph(report),
        "errors": Grid("The worst errors", header, rows),
        "players": [html.player(miss) for miss in misses if audio],
    }

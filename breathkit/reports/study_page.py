"""A study's report, as one HTML file."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from breathkit.evaluation.figures import Metric
from breathkit.reports import html
from breathkit.reports.charts import Chart
from breathkit.reports.grids import UAR, heading
from breathkit.reports.page import CHARTS, judgement
from breathkit.reports.study import (
    BASELINE,
    CONTROL,
    EXPERIMENT,
    SIMULATED,
    Result,
    StudyResults,
    grid,
    name_of,
)
from breathkit.reports.style import BLUE, GREY, INK, RED, short, styled
from breathkit.table.columns import HISTORY

_CONTROL = (
    "A score at chance does not say whether the data or the code is at fault. So the study's "
    "features and model are also given a question that the sound does answer."
)


def render(sheet: StudyResults) -> str:
    with styled():
        body = [*_body(sheet), html.note(UAR)]
    title = f"breathkit study: {sheet.name}" + " (simulated)" * sheet.simulated
    return html.document(title, body, sheet.results[0].report.rows.get(HISTORY))


def _body(sheet: StudyResults) -> Iterator[str]:
    main, experiments = sheet.results[0], sheet.of(EXPERIMENT)
    yield f"<p>{html.text(sheet.summary)}</p>{html.note(sheet.paper)}"
    if sheet.simulated:
        yield f'<p class="verdict leaky">{SIMULATED}</p>'
    yield f"<h2>{html.text(main.title)}</h2>{html.note(heading(main.report))}"
    yield from judgement(main.report)
    yield (
        "<h2>Beside the paper</h2>" if any(one.paper for one in experiments) else "<h2>Scores</h2>"
    )
    yield html.table(grid("", experiments))
    yield html.note(
        "Ours were measured on these data, with 95% CIs over subjects. The paper's were not, "
        "so this is its method on other data, and no replication. commands.sh gives our numbers."
        if any(one.paper for one in experiments)
        else (
            "Brackets hold 95% confidence intervals over subjects. commands.sh gives these numbers."
        )
    )
    yield "<h2>What age and sex alone give</h2>"
    yield from [html.table(grid("", own))] if (own := sheet.of(BASELINE)) else ()
    yield from map(html.note, dict.fromkeys(sheet.notes))
    yield f"<h2>The positive control</h2>{html.note(_CONTROL)}"
    if own := sheet.of(CONTROL):
        yield html.table(grid("", own))
        yield from (html.note(f"{one.title}. {one.report.details['verdict']}") for one in own)
    else:
        yield html.note("This cohort has a known effect in it, so the study is its own control.")
    yield '<h2>Figures, from these data</h2>\n<div class="charts">'
    for caption, figure in (*_comparisons(experiments), *CHARTS[main.report.task](main.report)):
        yield html.figure(caption, figure, "svg")
    yield "</div>"


def _comparisons(results: list[Result]) -> Iterator[Chart]:
    """Draw the experiments that share a metric and a target one under another."""
    groups: dict[tuple[str, str], list[Result]] = {}
    for one in results:
        metric = one.metrics[0]
        groups.setdefault((metric, one.report.details["target"] * (metric == "rmse")), []).append(
            one
        )
    for (metric, target), own in groups.items():
        if len(own) > 1 or own[0].paper:
            caption = f"{name_of(metric)}{target and f' of {target}'}, with 95% CIs."
            yield caption[0].upper() + caption[1:] if metric != "r" else caption, _dots(metric, own)


def _dots(metric: str, results: list[Result]) -> Figure:
    figure = Figure((4.6, 1.3 + 0.4 * len(results)))
    axes, handles = figure.subplots(), {}

    def mark(label: str, found: Metric, place: float, colour: str) -> None:
        axes.plot(np.array([found.low, found.high], float), [place, place], color=colour)
        (handles[label],) = axes.plot(np.array([found.value], float), [place], "o", color=colour)

    for place, one in enumerate(results):
        mark("By subject", ours := one.report.metrics[metric], place, BLUE)
        (handles["No skill"],) = axes.plot(
            np.array([ours.baseline], float), [place], "|", color=GREY, markersize=14
        )
        if one.by_rows:
            mark("By rows (leaks)", one.by_rows.metrics[metric], place + 0.25, RED)
        if one.paper:
            (handles["The paper, on its data"],) = axes.plot(
                [one.paper.value], [place - 0.25], "D", color=INK, fillstyle="none"
            )
    axes.set_yticks(range(len(results)), [short(one.title, 26) for one in results])
    axes.set(xlabel=name_of(metric), ylim=(len(results) - 0.4, -0.6))
    figure.legend(list(handles.values()), list(handles), loc="outside upper center", ncols=2)
    return figure

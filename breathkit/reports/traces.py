"""Pictures of breathing traces and breathlets."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from breathkit.arrays import Floats, Ints
from breathkit.dsp.breaths import BREATHLET, PARAMETERS, TRACE_RATE, peaks
from breathkit.evaluation.figures import Evaluation, format_number
from breathkit.evaluation.traces import recordings, speakers_of
from breathkit.importing.traces import Trace
from breathkit.reports.charts import Chart, panel
from breathkit.reports.style import BLUE, GREY, INK, PALETTE, RED, legend, short
from breathkit.table import Table, paths
from breathkit.table.columns import BASELINE, PATH, PREDICTION, SUBJECT, TRUTH
from breathkit.table.predictions import is_ours
from breathkit.table.targets import numbers_in

_LINES = {
    TRUTH: ("true", INK),
    PREDICTION: ("predicted", BLUE),
    BASELINE: ("the rule", PALETTE[4]),
}
_STRIP = 120  # seconds in a line of a long trace
_MOST_SPEAKERS = 60


def overlays(table: Table, series: list[Ints], span: tuple[float | None, float | None]) -> Figure:
    """Draw each recording's traces over one another, scaled alike, for at most a strip's length."""
    figure = Figure((10, 0.6 + 1.8 * len(series)))
    handles = {}
    for axes, rows in zip(figure.subplots(len(series), squeeze=False)[:, 0], series, strict=True):
        part = table.take(rows.tolist())
        times = _column(part, "time")
        start = times[0] if span[0] is None else span[0]
        shown = (times >= start) & (times <= (span[1] or start + _STRIP))
        title = short(paths.file_name(part.get(PATH)[0]) or part.get(SUBJECT)[0], 60)
        truth = _column(part, TRUTH)
        for column, (name, colour) in _LINES.items():
            values = _column(part, column if column != "baseline" or is_ours(part) else "")
            if np.isnan(values).all():
                continue
            values = (values - np.nanmean(values)) / (np.nanstd(values) or 1)
            style: dict[str, Any] = {
                "color": colour,
                "linewidth": 0.8 if column == "baseline" else 1.3,
            }
            (handles[name],) = axes.plot(times[shown], values[shown], **style)
            both = ~np.isnan(truth + values)
            if column != TRUTH and both.any() and np.ptp(truth[both]) and np.ptp(values[both]):
                title += (
                    f" · {name}: r {format_number(np.corrcoef(truth[both], values[both])[0, 1])}"
                )
        axes.set(title=title, ylabel="Deviations")
        axes.margins(x=0)
    axes.set_xlabel("Seconds")
    legend(figure, handles, loc="outside upper right", ncols=3)
    return figure


def _column(table: Table, title: str) -> Floats:
    return numbers_in(table, title, missing=True) if title in table else np.full(len(table), np.nan)


def breaths_found(trace: Trace, name: str) -> Figure:
    """Draw a measured trace in strips, with a mark on each breath that the peak rule finds."""
    values = trace.evenly()
    times = trace.times[0] + np.arange(len(values)) / TRACE_RATE
    found, size = peaks(values), _STRIP * TRACE_RATE
    starts = range(0, max(len(values) - TRACE_RATE, 1), size)
    figure = Figure((12, 0.9 + 1.2 * len(starts)))
    for axes, first in zip(figure.subplots(len(starts), squeeze=False)[:, 0], starts, strict=True):
        axes.plot(
            times[first : first + size], values[first : first + size], color=INK, linewidth=0.9
        )
        visible = found[(found >= first) & (found < first + size)]
        axes.plot(times[visible], values[visible], "v", color=RED, markersize=5)
        axes.set_xlim(times[first], times[first] + min(size, len(values)) / TRACE_RATE)
    axes.set_xlabel("Seconds")
    rate = 60 * TRACE_RATE * len(found) / len(values)
    figure.suptitle(
        f"{short(name, 60)}: {len(found):,} breaths, {rate:.1f} a minute", x=0.01, ha="left"
    )
    return figure


def trace_charts(report: Evaluation) -> Iterator[Chart]:
    speakers = report.details.get("speakers", {})
    scored = sorted(
        (n for n in speakers if speakers[n]["r"] is not None), key=lambda n: speakers[n]["r"]
    )
    units, series = speakers_of(report.rows), recordings(report.rows)
    first = {units.names[units.index[rows[0]]]: rows for rows in reversed(series)}
    picks = [scored[k] for k in (-1, len(scored) // 2, 0)] if scored else sorted(first)[:3]
    about = "The best, the median and the worst speaker." if len(scored) > 2 else "The traces."
    yield about, overlays(report.rows, [first[name] for name in dict.fromkeys(picks)], (None, None))
    if len(scored) > 1:
        figure, axes = panel("Speakers, from the worst", "Pearson r")
        dots = {"predicted": axes.plot([speakers[n]["r"] for n in scored], "o", color=BLUE)[0]}
        if "baseline" in report.details:
            rules = np.array([speakers[name]["r_rule"] for name in scored], dtype=float)
            (dots["the rule"],) = axes.plot(rules, "x", color=PALETTE[4])
        axes.axhline(0, color=GREY, linewidth=1, linestyle="--")
        if len(scored) <= _MOST_SPEAKERS:
            names = [short(paths.file_name(name), 12) for name in scored]
            axes.set_xticks(
                range(len(scored)), names, rotation=90, fontsize=min(9, 250 / len(scored))
            )
        legend(figure, dots, loc="outside upper right", ncols=2)
        yield "r for each speaker.", figure
    if "breathlets" in report.details:
        yield from _breathlet_charts(report.details["breathlets"])


def _breathlet_charts(found: dict[str, Any]) -> Iterator[Chart]:
    figure, axes = panel("Clusters", "Mean squared distance to the centre")
    axes.plot(range(1, len(found["elbow"]) + 1), found["elbow"], "o-", color=BLUE)
    yield "The elbow curve of k-means on the breathlets.", figure
    figure, axes = panel("Seconds", "Scaled trace")
    _breathlets(axes, {str(k): one["centre"] for k, one in enumerate(found["clusters"], start=1)})
    yield "The centre of each cluster.", figure
    if "classes" in found:
        figure, axes = panel("Seconds", "Predicted trace")
        _breathlets(axes, {name: one["mean"] for name, one in found["classes"].items()})
        yield "The mean breathlet of each class.", figure
    if shapes := {k: one["mean"] for k, one in found.get("speech", {}).items() if one["mean"]}:
        figure, axes = panel("Share of the stretch", "Scaled trace")
        lines = {
            name: axes.plot(np.linspace(0, 1, len(curve)), curve, color=colour)[0]
            for (name, curve), colour in zip(shapes.items(), PALETTE, strict=False)
        }
        legend(figure, lines, loc="outside upper center", ncols=5)
        yield "The mean shape of each type of speech between pauses.", figure
    if "parameters" in found:
        yield (
            "The breathing parameters of each class, a value a subject.",
            _boxes(found["parameters"]),
        )


def _boxes(rows: list[dict[str, Any]]) -> Figure:
    figure = Figure((10, 5.5))
    for axes, parameter in zip(figure.subplots(2, 3).flat, PARAMETERS, strict=True):
        parameter_rows = [row for row in rows if row["parameter"] == parameter]
        names = [
            short(row["class"], 12) + ("" if row["t"] is None else f"\nt {row['t']:z.1f}")
            for row in parameter_rows
        ]
        axes.boxplot([row["values"] for row in parameter_rows], tick_labels=names, widths=0.5)
        axes.set_title(parameter)
    return figure


def _breathlets(axes: Axes, curves: dict[str, list[float]]) -> None:
    times = np.arange(BREATHLET) / TRACE_RATE
    pairs = zip(curves.items(), PALETTE, strict=False)
    lines = {name: axes.plot(times, curve, color=colour)[0] for (name, curve), colour in pairs}
    legend(axes.figure, lines, loc="outside upper center", ncols=5)

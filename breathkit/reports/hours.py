"""The events of long recordings, counted by the hour."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from breathkit.dsp.spans import Spans, difference, length_of
from breathkit.errors import plural
from breathkit.importing.annotations.event import Event
from breathkit.io.audio.coverage import dead_in, recorded_in
from breathkit.reports.sound import Panel, lane_colours, lane_legend
from breathkit.reports.style import BLUE, GREY, short
from breathkit.table.columns import LABEL

_HOUR = 3600


def hours_figure(sheets: Sequence[Panel]) -> Figure:
    """Draw a tick for each event, over a bar for each hour; under two hours, for ten minutes."""
    figure = Figure((10, 0.3 + sum(2.7 + 0.3 * len(sheet.lanes) for sheet in sheets)))
    palette = lane_colours([sheet.lanes for sheet in sheets])
    palette |= {"": BLUE} if len(palette) < 2 else {}
    for sheet, place in zip(sheets, figure.add_gridspec(len(sheets)), strict=True):  # type: ignore[call-overload]
        ratios = [0.3 * len(sheet.lanes), 2]
        ticks, bars = place.subgridspec(2, 1, height_ratios=ratios).subplots(sharex=True)
        start, end = sheet.clip.start, sheet.clip.end
        for row, lane in enumerate(sheet.lanes.values()):
            colours = [palette[event.cells.get(LABEL, "")] for event in lane]
            ticks.vlines([e.start / _HOUR for e in lane], row - 0.4, row + 0.4, colours, lw=0.8)
        ticks.set_yticks(range(len(sheet.lanes)), list(sheet.lanes))
        ticks.set_ylim(len(sheet.lanes) - 0.5, -0.5)
        events = [e for e in list(sheet.lanes.values())[-1] if start <= e.start < end]
        recorded = recorded_in(sheet.clip, dead_in(sheet.clip))
        rate = f"{len(events) * _HOUR / max(length_of(recorded), 1e-9):,.1f} an hour"
        ticks.set_title(f"{short(sheet.title, 60)} · {plural(len(events), 'event')} · {rate}")
        _bars(bars, events, (start, end), difference([(start, end)], recorded), palette)
    lane_legend(figure, palette)
    return figure


def _bars(
    axes: Axes,
    events: list[Event],
    span: tuple[float, float],
    unusable: Spans,
    palette: dict[str, Any],
) -> None:
    """Return the bars' edges.

    A short remainder joins the last bar, which avoids an inflated rate.
    """
    start, end = span
    width = _HOUR if end - start >= 2 * _HOUR else _HOUR / 6
    edges = np.append(start + width * np.arange(max(1, round((end - start) / width))), end) / _HOUR
    recorded = np.array(
        [length_of(difference([(a, b)], unusable)) for a, b in pairwise(edges * _HOUR)]
    )
    for first, last in unusable:
        axes.axvspan(first / _HOUR, last / _HOUR, color=GREY, alpha=0.25, linewidth=0, zorder=0)
    below = np.zeros(len(edges) - 1)
    for label, colour in palette.items():
        times = [e.start / _HOUR for e in events if e.cells.get(LABEL, "") == label]
        rates = np.histogram(times, edges)[0] * _HOUR / np.maximum(recorded, 1e-9)
        drawn = axes.bar(
            edges[:-1], rates, np.diff(edges), below, align="edge", color=colour, ec="white"
        )
        below += rates
    if len(below) <= 30:
        axes.bar_label(
            drawn,
            [
                f"{rate:,.0f}" if seconds_recorded else "no sound"
                for rate, seconds_recorded in zip(below, recorded, strict=True)
            ],
            padding=2,
        )
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, max(1.15 * below.max(), 1)))
    axes.set(xlabel="Hours from the recording's start", ylabel="Events an hour")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def no_events_figure() -> Figure:
    figure = Figure((10, 1.5))
    figure.text(0.5, 0.5, "No events were found.", ha="center", va="center", fontsize=14)
    return figure

"""A subject's days: each hour's rate, each day's, and the day's course."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from breathkit.evaluation.days import Diary, Night
from breathkit.evaluation.hours import HOUR
from breathkit.reports.style import BLUE, GREY, INK, legend, short

_UNHEARD: dict[str, Any] = {
    "facecolor": "#f4f5f7",
    "edgecolor": "#b9c0c9",
    "hatch": "////",
    "linewidth": 0,
}
_NIGHT = "#e3e6f3"
_LEAST_SHOWN = 0.12  # of a cell's width, so that a briefly heard hour can be seen
_MOST_NAMED = 40  # days


def days_figure(diaries: Sequence[Diary], night: Night, noun: str) -> Figure:
    """``noun`` is what is counted, in the plural."""
    heights = [2.6 + min(0.3 * len(one.days), 12) for one in diaries]
    figure = Figure((10, sum(heights) + 0.4))
    for diary, place in zip(
        diaries, figure.add_gridspec(len(diaries), height_ratios=heights), strict=True
    ):  # type: ignore[call-overload]
        rows = [min(0.3 * len(diary.days), 12) + 0.2, 1.3]
        grid = place.subgridspec(2, 2, width_ratios=[24, 6], height_ratios=rows)
        hours = figure.add_subplot(grid[0, 0])
        whole = diary.total(diary.hours)
        about = f"{whole.events:,} {noun} in {whole.hours:,.1f} hours heard"
        hours.set_title(" · ".join(filter(None, [short(diary.subject, 40), about])))
        scale = _map(hours, diary)
        _days(figure.add_subplot(grid[0, 1], sharey=hours), diary, noun)
        _course(figure.add_subplot(grid[1, 0], sharex=hours), diary, night, noun)
        corner = figure.add_subplot(grid[1, 1])
        corner.axis("off")
        bar = corner.inset_axes((0.05, 0.75, 0.9, 0.12))
        figure.colorbar(
            scale, bar, orientation="horizontal", label=f"{noun.capitalize()} an hour heard"
        )
    keys = {"not heard": Patch(**_UNHEARD), f"night, {night}": Patch(color=_NIGHT)}
    legend(figure, keys, loc="outside lower center", ncols=2)
    return figure


def _map(axes: Axes, diary: Diary) -> Any:
    """A cell is filled as far as its hour was heard. An hour that comes twice shares its cell."""
    seconds, events = np.zeros((2, len(diary.days), 24))
    for row, hours in enumerate(diary.days.values()):
        for hour in hours:
            seconds[row, hour.time.hour] += hour.seconds
            events[row, hour.time.hour] += hour.events
    rates = events * HOUR / np.where(seconds > 0, seconds, np.nan)
    # A few seconds with one event would set the scale for all.
    steady = rates[seconds >= seconds.max() / 4]
    scale = matplotlib.cm.ScalarMappable(
        Normalize(0, max(np.nanmax(steady, initial=0), 1)), "YlOrRd"
    )
    axes.add_patch(Rectangle((0, -0.5), 24, len(diary.days), **_UNHEARD))
    rows, columns = np.nonzero(seconds)
    widths = (seconds[rows, columns] / HOUR).clip(_LEAST_SHOWN, 1)
    colours = scale.to_rgba(rates[rows, columns])
    axes.barh(rows, widths, 1, columns, color=colours, edgecolor="white", linewidth=0.5)
    if len(diary.days) <= _MOST_NAMED:
        for row, column, width, colour in zip(rows.tolist(), columns, widths, colours, strict=True):
            ink = "white" if colour[1] < 0.35 and width > 0.7 else INK
            axes.text(
                column + 0.5,
                row,
                f"{events[row, column]:.0f}",
                ha="center",
                va="center",
                color=ink,
                fontsize=7,
            )
    every = 1 + len(diary.days) // _MOST_NAMED
    axes.set_yticks(
        range(0, len(diary.days), every), [f"{day:%a %Y-%m-%d}" for day in diary.days][::every]
    )
    axes.set(xlim=(0, 24), ylim=(len(diary.days) - 0.5, -0.5), xticks=range(0, 25, 3))
    return scale


def _days(axes: Axes, diary: Diary, noun: str) -> None:
    for row, total in enumerate(map(diary.total, diary.days.values())):
        if total.hours:
            axes.hlines(row, total.per_hour(total.low), total.per_hour(total.high), color=GREY)
            axes.plot(total.per_hour(total.events), row, "o", color=BLUE, markersize=4)
    axes.set_xlim(left=0)
    axes.set_title(f"{noun.capitalize()} an hour")
    axes.tick_params(labelleft=False)


def _course(axes: Axes, diary: Diary, night: Night, noun: str) -> None:
    totals = [diary.total(h for h in diary.hours if h.time.hour == hour) for hour in range(24)]
    for hour, total in enumerate(totals):
        if night.has(hour):
            axes.axvspan(hour, hour + 1, color=_NIGHT, linewidth=0, zorder=0)
        if not total.hours:
            axes.axvspan(hour, hour + 1, ymax=0.08, **_UNHEARD)
    rates = np.nan_to_num([total.per_hour(total.events) for total in totals])
    axes.bar(np.arange(24) + 0.5, rates, 0.8, color=BLUE)
    axes.set(
        xlabel="Hour of the day",
        ylabel=f"{noun.capitalize()} an hour",
        ylim=(0, max(1.1 * rates.max(), 1)),
    )

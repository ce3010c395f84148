"""Pictures of recordings: waveform, spectrogram, and lanes of segments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from breathkit.dsp.spectrum import band_of_sound, decibels, power_spectra
from breathkit.importing.annotations.event import Event
from breathkit.io import Clip
from breathkit.reports.style import INK, colours, legend, short
from breathkit.table.columns import LABEL

Lanes = dict[str, list[Event]]  # by the lane's name; an event's cell "label" is drawn on it
_COLUMNS, _TOP_RATE, _RANGE = 1600, 16000, 65
_LEGEND = 12


class Overlay(Protocol):
    """What was measured in a clip, to be drawn on it."""

    @property
    def lanes(self) -> Lanes: ...

    @property
    def summary(self) -> str: ...

    @property
    def legend(self) -> Mapping[str, Any]: ...

    @property
    def highest_hertz(self) -> float: ...

    def draw(self, waveform: Axes, spectrogram: Axes) -> None: ...


@dataclass(frozen=True)
class Panel:
    """One recording to draw. ``sureness`` says whether its verdict is sure."""

    title: str
    clip: Clip
    lanes: Lanes
    sureness: str = ""
    overlay: Overlay | None = None


def recordings_figure(sheets: Sequence[Panel], fmax: float | None) -> Figure:
    heights = [3.4 + 0.3 * len(sheet.lanes) for sheet in sheets]
    figure = Figure((10, sum(heights) + 0.3))
    palette = lane_colours([sheet.lanes for sheet in sheets])
    grid = figure.add_gridspec(len(sheets), height_ratios=heights)
    for place, sheet in enumerate(sheets):
        ratios = [0.3 * len(sheet.lanes)] * bool(sheet.lanes) + [0.8, 2]
        stack: Any = (
            grid[place].subgridspec(len(ratios), 1, height_ratios=ratios).subplots(sharex=True)
        )
        said = sheet.overlay.summary if sheet.overlay else sheet.sureness
        stack[0].set_title("\n".join(filter(None, [short(sheet.title, 90), said])))
        span = (sheet.clip.start, sheet.clip.end)
        _waveform(stack[-2], sheet.clip)
        highest = sheet.overlay.highest_hertz if sheet.overlay else 0
        spectrogram(stack[-1], sheet.clip, fmax, least=1.1 * highest)
        if sheet.overlay:
            sheet.overlay.draw(stack[-2], stack[-1])
        if sheet.lanes:
            draw_lanes(stack[0], sheet.lanes, palette, span)
            for event in list(sheet.lanes.values())[-1]:
                colour = palette[event.cells.get(LABEL, "")]
                stack[-2].axvspan(event.start, event.end, color=colour, alpha=0.15, linewidth=0)
        stack[-1].set_xlim(span)
    lane_legend(figure, palette, sheets[0].overlay.legend if sheets[0].overlay else {})
    return figure


def lane_colours(lanes: Sequence[Lanes]) -> dict[str, Any]:
    return colours(
        e.cells.get(LABEL, "") for panel in lanes for lane in panel.values() for e in lane
    )


def lane_legend(figure: Figure, palette: dict[str, Any], more: Mapping[str, Any] = {}) -> None:
    named = {name: Patch(color=colour) for name, colour in palette.items() if name} | dict(more)
    if 0 < len(named) <= _LEGEND:
        legend(figure, named, loc="outside lower center", ncols=min(len(named), 6))


def draw_lanes(
    axes: Axes, lanes: Lanes, palette: dict[str, Any], span: tuple[float, float]
) -> None:
    """Draw a bar for each event, with its label where that fits."""
    for place, lane in enumerate(lanes.values()):
        events = [event for event in lane if event.end > span[0] and event.start < span[1]]
        labels = [event.cells.get(LABEL, "") for event in events]
        bars = [(event.start, event.end - event.start) for event in events]
        faces = [palette[label] for label in labels]
        axes.broken_barh(
            bars, (place - 0.42, 0.84), facecolors=faces, edgecolor="white", linewidth=0.6
        )
        for event, label in zip(events, map(short, labels), strict=True):
            start, end = max(event.start, span[0]), min(event.end, span[1])
            if label and (end - start) / (span[1] - span[0]) > 0.0075 * len(label):
                middle = (start + end) / 2
                axes.text(middle, place, label, ha="center", va="center", color="white", fontsize=8)
    axes.set_yticks(range(len(lanes)), list(lanes))
    axes.set(xlim=span, ylim=(len(lanes) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def spectrogram(axes: Axes, clip: Clip, fmax: float | None = None, least: float = 0) -> None:
    """Show up to ``fmax``, or the band of the sound, raised by 6 dB an octave against rumble."""
    rate = min(clip.recording.header.sample_rate, max(_TOP_RATE, int(2 * (fmax or 0))))
    samples = clip.samples(rate)
    top = min(fmax or max(band_of_sound(samples, rate), least), rate / 2)
    # A narrow band needs a longer window, or a wheeze is a blur in it.
    window = max(8, round((0.064 if top <= 2000 else 0.032) * rate))
    hop = max(window // 8, len(samples) // (4 * _COLUMNS))
    power = power_spectra(
        np.diff(samples, prepend=samples[:1]), window=window, hop=hop, fft=2 * window
    )
    joined = max(1, len(power) // _COLUMNS)
    power = power[: len(power) // joined * joined].reshape(-1, joined, power.shape[1]).mean(axis=1)
    bins = 2 + int(top / rate * 2 * window)
    levels = decibels(power[:, :bins], floor=1e-20, span=_RANGE)
    spacing = rate / 2 / window
    extent = (clip.start, clip.end, -spacing / 2, (levels.shape[1] - 0.5) * spacing)
    axes.imshow(levels.T, origin="lower", aspect="auto", extent=extent, cmap="magma")
    axes.set(ylim=(0, top), xlabel="Seconds", ylabel="Hz")


def _waveform(axes: Axes, clip: Clip) -> None:
    samples = clip.samples(min(clip.recording.header.sample_rate, _TOP_RATE))
    starts = np.unique(np.linspace(0, len(samples), _COLUMNS, endpoint=False).astype(int))
    low, high = np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)
    times = clip.start + starts / len(samples) * clip.duration
    axes.fill_between(times, low, high, color=INK, linewidth=0.4)
    axes.set_ylabel("Amplitude")

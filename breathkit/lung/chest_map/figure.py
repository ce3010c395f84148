"""Draw a verdict or a measurement at each site, with a subject's visits side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon

from breathkit.errors import BreathkitError, listing, plural
from breathkit.lung.chest_map.sites import Place, place_of
from breathkit.messages import log
from breathkit.reports.style import GREY, INK, colours, legend, short
from breathkit.table import Table, rows_by
from breathkit.table.cells import parse_number
from breathkit.table.columns import LABEL, PREDICTION, SUBJECT
from breathkit.table.predictions import is_tagged, sure_rows
from breathkit.table.targets import sorted_classes
from breathkit.tasks import pool

_MOST_SUBJECTS, _MOST_VISITS = 4, 4
_SHOWN = (PREDICTION, "wheeze_occupation", LABEL)
# The right half of the outline, from the neck to the waist.
_HALF = [(0.2, 1.2), (0.22, 1.06), (0.5, 1), (0.95, 0.94), (1.12, 0.82), (1.2, 0.5), (1, 0.48)]
_HALF += [(0.93, 0.66), (0.86, 0.35), (0.8, 0.12), (0.84, 0)]


@dataclass(frozen=True)
class Mark:
    """The result at one auscultation site: a class, a number, or None if it is blank."""

    site: str
    place: Place
    value: str | float | None
    sure: bool


def chest_figure(table: Table, color: str | None) -> Figure:
    """Draw the chest map. Several rows of one site are averaged, or listed if they are classes."""
    if PREDICTION in table and is_tagged(table) and table.has_times and color in (None, PREDICTION):
        table = pool(table, "recording")
    title = table.spelling(color or next((one for one in _SHOWN if one in table), "site"))
    table.column(title, option="--color")
    table = _placed(table)
    subjects = rows_by(table.get(SUBJECT))
    if len(subjects) > _MOST_SUBJECTS:
        log.info(
            "showing the first %s of %s; --where chooses others",
            _MOST_SUBJECTS,
            plural(len(subjects), "subject"),
        )
    subjects = dict(list(subjects.items())[:_MOST_SUBJECTS])
    table = table.take(row for rows in subjects.values() for row in rows)
    visits = sorted_classes(table.names(table.spelling("visit")))
    if len(visits) > _MOST_VISITS:
        log.warning(
            "showing the first %s of %s; --where chooses others",
            _MOST_VISITS,
            plural(len(visits), "visit"),
        )
    known = [cell for cell in table.values(title) if cell]
    numeric = title != PREDICTION and all(
        parse_number(c, decimal_comma=True) is not None for c in known
    )
    groups = rows_by(zip(table.get(SUBJECT), table.names(table.spelling("visit")), strict=True))
    panels = {
        (subject, visit): _marks(table.take(groups.get((subject, visit), [])), title, numeric)
        for subject in subjects
        for visit in visits[:_MOST_VISITS]
    }
    return _drawn(panels, len(subjects), title, numeric)


def _placed(table: Table) -> Table:
    if not any(sites := table.names("site")):
        raise BreathkitError(
            f"--view chest needs a column 'site', and {table.name} has none. "
            "Take it from the path with --path-pattern, or join it with --labels."
        )
    unknown = sorted({site or "(blank)" for site in sites if not place_of(site)})
    way = "Name a site as 'left posterior lower' or 'right lateral'."
    if not (rows := [row for row, site in enumerate(sites) if place_of(site)]):
        raise BreathkitError(f"no site of {table.name} is known: {listing(unknown)}. {way}")
    if unknown:
        log.warning(
            "these sites have no known place, and are not drawn: %s. %s", listing(unknown), way
        )
    return table.take(rows)


def _marks(table: Table, title: str, numeric: bool) -> list[Mark]:
    cells = table.values(title) if numeric else table.names(title)
    sites, sure = table.names("site"), sure_rows(table)
    marks = []
    for place, rows in rows_by(map(place_of, sites)).items():
        site_cells = [cells[row] for row in rows if cells[row]]
        value: str | float | None = " / ".join(sorted(set(site_cells))) or None
        if numeric and site_cells:
            value = float(
                np.mean([parse_number(cell, decimal_comma=True) or 0 for cell in site_cells])
            )
        assert place
        marks.append(Mark(sites[rows[0]], place, value, sure is None or bool(sure[rows].all())))
    return marks


def _drawn(
    panels: Mapping[tuple[str, str], list[Mark]], subjects: int, title: str, numeric: bool
) -> Figure:
    visits = len(panels) // subjects
    figure = Figure((5.6 * visits + 1, 2.7 * subjects + 0.6))
    grid: Any = figure.subplots(subjects, 2 * visits, squeeze=False)
    every = [mark for marks in panels.values() for mark in marks]
    numbers = [mark.value for mark in every if isinstance(mark.value, float)]
    scale = ScalarMappable(Normalize(min([0, *numbers]), max([*numbers, 0]) or 1), "YlOrRd")
    palette = colours(mark.value for mark in every if isinstance(mark.value, str))
    palette |= {number: scale.to_rgba(np.array([number]))[0] for number in numbers}  # type: ignore[misc]
    for pair, (names, marks) in zip(grid.reshape(-1, 2), panels.items(), strict=True):
        pair[0].set_title(" · ".join(short(name) for name in names if name))
        for axes, back in zip(pair, (False, True), strict=True):
            _torso(axes, back)
            for mark in (one for one in marks if one.place.back == back):
                _mark(axes, mark, palette)
    keys = {name: Patch(color=c) for name, c in palette.items() if name and isinstance(name, str)}
    if any(mark.value is None for mark in every):
        keys["not measured"] = Patch(color=GREY)
    if not all(mark.sure for mark in every):
        keys["not sure"] = Patch(facecolor="white", edgecolor=INK, hatch="////")
    if numeric:
        figure.colorbar(scale, ax=grid, label=short(title), shrink=0.7)
    if keys:
        legend(figure, keys, loc="outside lower center", ncols=min(len(keys), 5))
    return figure


def _torso(axes: Axes, back: bool) -> None:
    outline = [*_HALF, *((-x, y) for x, y in reversed(_HALF))]
    axes.add_patch(Polygon(outline, facecolor="#f1f2f4", edgecolor=GREY))
    axes.plot(
        [0, 0], [0.05, 0.98] if back else [0.45, 0.92], color=GREY, linewidth=0.8, linestyle=":"
    )
    for x, text in zip(
        (-1.1, 0, 1.1), ("L", "back", "R") if back else ("R", "front", "L"), strict=True
    ):
        axes.text(x, -0.08, text, ha="center", va="center", color=INK)
    axes.set(xlim=(-1.25, 1.25), ylim=(-0.15, 1.22), aspect=1.6)
    axes.set_axis_off()


def _mark(axes: Axes, mark: Mark, palette: Mapping[Any, Any]) -> None:
    """Draw one site. In the front view, the patient's left is on the viewer's right."""
    x, y = mark.place.side * (-1 if mark.place.back else 1), mark.place.height
    face, hatch = palette.get(mark.value, GREY), None if mark.sure else "////"
    axes.scatter([x], [y], s=190, color=[face], edgecolor=INK, linewidth=0.6, hatch=hatch)
    text = short(mark.site, 14) + (
        f": {round(mark.value, 2):.4g}" if isinstance(mark.value, float) else ""
    )
    axes.annotate(text, (x, y), (0, -14), textcoords="offset points", ha="center", fontsize=7)

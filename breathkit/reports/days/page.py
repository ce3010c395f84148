"""The report on days of monitoring as one HTML file. It holds sound only if that is asked for.

A cohort has tens of thousands of hours, so its maps are plain HTML and no plots.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from breathkit.errors import plural
from breathkit.messages import log
from breathkit.monitoring.series import Series, Total
from breathkit.reports import html
from breathkit.reports.days import maps
from breathkit.reports.grids import Grid
from breathkit.reports.worst import Miss
from breathkit.table import Table, paths, rows_by
from breathkit.table.cells import parse_number
from breathkit.table.clock_cells import parsed
from breathkit.table.columns import CLOCK, HISTORY, PATH, SCORE, SUBJECT

_EXAMPLES = 6  # of each subject
_METHOD = (
    "Rates are {noun} an hour of recorded time, with 95% confidence intervals (CI). {zone} The "
    "intervals allow for day against night, for clustered {noun} and for correlated hours, but not "
    "for the detector's misses and false alarms. A bout counts in the hour in which it starts."
)


def render(
    every: Sequence[Series], noun: str, rows: Table, notes: list[str], *, audio: bool
) -> str:
    """Render the monitoring report. ``rows`` are the series' source, and ``notes`` its warnings."""
    if audio:
        log.warning(
            "the page holds the sound of some %s, so guard it as you do the recordings", noun
        )
    style = Path(__file__).with_name("days.css").read_text(encoding="utf-8")
    body = [f"<style>\n{style}</style>", html.note(_METHOD.format(noun=noun, zone=_zone(rows)))]
    body += [html.warnings(notes)] if notes else []
    wholes, top = [one.total() for one in every], maps.top_rate(every)
    if len(every) > 1:
        body += ["<h2>The subjects side by side</h2>", _cohort(every, wholes, noun)]
    for number, (one, whole) in enumerate(zip(every, wholes, strict=True)):
        body += [f'<section id="s{number}">', *_section(one, whole, noun, top)]
        body += [*(_examples(rows, one.subject) if audio else ()), "</section>"]
    return html.document(f"{noun.capitalize()} by day and hour", body, rows.get(HISTORY))


def _zone(rows: Table) -> str:
    if rows.zone:
        return f"The time zone is {rows.zone}."
    times = (parsed(cell) for cell in {cell[-6:]: cell for cell in rows.get(CLOCK)}.values())
    if offsets := sorted({time.tzname() or "" for time in times if time and time.tzinfo}):
        return f"Times are the recorders' own, in {' and '.join(offsets)}."
    return "No time zone is known, so times are as the recorders wrote them."


def _cohort(every: Sequence[Series], wholes: list[Total], noun: str) -> str:
    top = max(max(np.nan_to_num([w.per_hour(min(w.high, 2 * w.events)) for w in wholes])), 1e-9)
    titles = ["subject", "hours recorded", "days with no sound", noun, "an hour (95% CI)"]
    head = "".join(f'<th scope="col">{html.text(title)}</th>' for title in titles)
    lines = [f'<tr>{head}<th scope="col" class="scale"><span>0</span>{top:,.1f} an hour</th></tr>']
    for number, (one, whole) in enumerate(zip(every, wholes, strict=True)):
        silent = sum(not one.seconds[own].any() for own in one.days.values())
        hours, count, _, rate = _cells(whole)
        cells = "".join(
            f'<td data-title="{html.text(title)}">{cell}</td>'
            for title, cell in zip(titles[1:], (hours, silent, count, rate), strict=True)
        )
        name = f'<td><a href="#s{number}">{html.text(one.subject)}</a></td>'
        lines.append(f'<tr>{name}{cells}<td class="scale">{maps.interval(whole, top)}</td></tr>')
    return f'<div class="scroll"><table class="cohort cards">{"".join(lines)}</table></div>'


def _section(one: Series, whole: Total, noun: str, top: float) -> Iterator[str]:
    yield f"<h2>{html.text(one.subject or 'All recordings')}</h2>"
    span = f"over {plural(len(one.days), 'day')} from {next(iter(one.days))}"
    if not whole.hours:
        yield f'<p class="verdict">No usable sound was recorded {span}.</p>'
        return
    said = (
        f"{whole.events:,.0f} {noun} in {_hours(whole)} recorded hours, {span}: {_rate(whole)} "
        "an hour."
    )
    yield f'<p class="verdict">{html.text(said)}</p>'
    yield maps.hour_map(one, top, noun)
    yield maps.daily_course(one, noun)
    header = ["hours recorded", noun, "bouts", "an hour (95% CI)"]
    parts = {
        "day": one.total(~one.at_night),
        f"night, {one.night}": one.total(one.at_night),
        "all": whole,
    }
    rows = [[name, *_cells(total)] for name, total in parts.items()]
    yield html.table(Grid("Day and night", ["", *header], rows))
    places = 2 * (np.unique(one.day, return_inverse=True)[1]) + one.at_night
    events, seconds = (
        np.bincount(places, own, 2 * len(one.days)) for own in (one.events, one.seconds)
    )
    sides = [
        f"{3600 * n / s:,.1f}" if s else "-"
        for n, s in zip(events.tolist(), seconds.tolist(), strict=True)
    ]
    rows = []
    for number, (day, hours) in enumerate(one.days.items()):
        total = one.total(hours)
        interval = f"{total.low:,.0f} to {total.high:,.0f}" if total.hours else "-"
        recorded, count, bouts, rate = _cells(total)
        rows.append(
            [f"{day:%a %Y-%m-%d}", recorded, count, interval, bouts, rate, *sides[2 * number :][:2]]
        )
    header = ["day", *header[:2], "95% CI", *header[2:], "by day", "by night"]
    yield html.table(Grid("Each day", header, rows))


def _hours(total: Total) -> str:
    return f"{total.hours:,.{1 if total.hours >= 1 else 3}f}"


def _cells(total: Total) -> list[str]:
    if not total.hours:
        return ["0", "-", "-", "no usable sound"]
    bouts = f"{total.bouts:,.0f}" if total.bouts or not total.events else "-"
    return [_hours(total), f"{total.events:,.0f}", bouts, _rate(total)]


def _rate(total: Total) -> str:
    rate, low, high = map(total.per_hour, (total.events, total.low, total.high))
    return f"{rate:,.1f} ({low:,.1f} to {high:,.1f})"


def _examples(table: Table, subject: str) -> Iterator[str]:
    """Embed audio players for example events, from the highest score to the lowest."""
    rows = table.take(rows_by(table.get(SUBJECT)).get(subject, []))
    scores = rows.get(SCORE)
    order = sorted(range(len(rows)), key=lambda row: -(parse_number(scores[row]) or 0))
    chosen = dict.fromkeys(
        order[k * (len(order) - 1) // (_EXAMPLES - 1)] for k in range(_EXAMPLES) if order
    )
    yield '<h3>Examples, from the highest score to the lowest</h3>\n<div class="charts">'
    rows = rows.take(chosen)
    for row, span, channel in zip(rows.rows(), rows.spans(), rows.channels(), strict=True):
        cells = {
            "file": paths.file_name(row[PATH]),
            "at": row.get(CLOCK, ""),
            "score": row.get(SCORE, ""),
        }
        yield html.player(Miss(path=row[PATH], span=span, channel=channel, cells=cells))
    yield "</div>"

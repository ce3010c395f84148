"""The report on days of monitoring as one HTML file. It holds sound only if that is asked for."""

from collections.abc import Iterator, Sequence

from breathkit.errors import plural
from breathkit.evaluation.days import Diary, Hour, Night, Total
from breathkit.io import Table, paths, rows_by
from breathkit.io.cells import parse_number
from breathkit.io.tables import history
from breathkit.io.tables.clock_cells import CLOCK
from breathkit.messages import log
from breathkit.reports import html
from breathkit.reports.days.figure import days_figure
from breathkit.reports.grids import Grid
from breathkit.reports.style import styled
from breathkit.reports.worst import Miss

_EXAMPLES = 6  # of each subject
_CAPTION = (
    "Each cell is an hour, with its count. It is filled as far as the hour was heard, and coloured "
    "by its rate. On the right is each day's rate with its 95% interval, and below each hour's."
)
_METHOD = (
    "Rates are of the time that was heard. Intervals are Poisson's, widened by how much this "
    "subject's hours vary; they do not allow for the detector's misses and false alarms. A bout "
    "counts in the hour in which it starts."
)


def render(diaries: Sequence[Diary], night: Night, noun: str, rows: Table, *, audio: bool) -> str:
    """``rows`` are those that the diaries were made of."""
    if audio:
        log.warning(
            "the page holds the sound of some %s, so guard it as you do the recordings", noun
        )
    body = [html.note(_METHOD)]
    with styled():
        for diary in diaries:
            body += _section(diary, night, noun)
            body += _examples(rows, diary.subject) if audio else ()
    return html.document(f"{noun.capitalize()} by day and hour", body, rows.get(history.COLUMN))


def _section(diary: Diary, night: Night, noun: str) -> Iterator[str]:
    whole, days = diary.total(diary.hours), list(diary.days)
    yield f"<h2>{html.text(diary.subject or 'All recordings')}</h2>"
    said = (
        f"{whole.events:,} {noun} in {whole.hours:,.1f} hours heard, "
        f"over {plural(len(days), 'day')} from {days[0]}: {_rate(whole)} an hour."
    )
    yield f'<p class="verdict">{html.text(said)}</p>'
    yield html.figure(_CAPTION, days_figure([diary], night, noun), "svg")
    header = ["hours heard", noun, "bouts", "an hour (95% interval)"]
    parts = {
        "day": _by_night(diary.hours, night, False),
        f"night, {night}": _by_night(diary.hours, night, True),
    }
    rows = [
        [name, *_cells(diary.total(hours))] for name, hours in {**parts, "all": diary.hours}.items()
    ]
    yield html.table(Grid("Day and night", ["", *header], rows))
    rows = []
    for day, hours in diary.days.items():
        total = diary.total(hours)
        interval = f"{total.low:,.0f} to {total.high:,.0f}" if total.hours else "-"
        sides = (diary.total(_by_night(hours, night, side)) for side in (False, True))
        heard, count, bouts, rate = _cells(total)
        rows.append(
            [f"{day:%a %Y-%m-%d}", heard, count, interval, bouts, rate, *map(_plain_rate, sides)]
        )
    header = ["day", *header[:2], "95% interval", *header[2:], "by day", "by night"]
    yield html.table(Grid("Each day", header, rows))


def _by_night(hours: list[Hour], night: Night, wanted: bool) -> list[Hour]:
    return [hour for hour in hours if night.has(hour.time.hour) == wanted]


def _cells(total: Total) -> list[str]:
    if not total.hours:
        return ["0", "-", "-", "not heard"]
    bouts = f"{total.bouts:,}" if total.bouts or not total.events else "-"
    return [
        f"{total.hours:,.{1 if total.hours >= 1 else 3}f}",
        f"{total.events:,}",
        bouts,
        _rate(total),
    ]


def _plain_rate(total: Total) -> str:
    return f"{total.per_hour(total.events):,.1f}" if total.hours else "-"


def _rate(total: Total) -> str:
    low, high = total.per_hour(total.low), total.per_hour(total.high)
    return f"{_plain_rate(total)} ({low:,.1f} to {high:,.1f})"


def _examples(table: Table, subject: str) -> Iterator[str]:
    """Play events from the highest score to the lowest."""
    rows = table.take(rows_by(table.get("subject")).get(subject, []))
    order = sorted(range(len(rows)), key=lambda row: -(parse_number(rows.get("score")[row]) or 0))
    chosen = dict.fromkeys(
        order[k * (len(order) - 1) // (_EXAMPLES - 1)] for k in range(_EXAMPLES) if order
    )
    yield '<h3>Examples, from the highest score to the lowest</h3>\n<div class="charts">'
    rows = rows.take(chosen)
    for row, span, channel in zip(rows.rows(), rows.spans(), rows.channels(), strict=True):
        cells = {
            "file": paths.file_name(row["path"]),
            "at": row[CLOCK],
            "score": row.get("score", ""),
        }
        yield html.player(Miss(path=row["path"], span=span, channel=channel, cells=cells))
    yield "</div>"

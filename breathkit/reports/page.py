"""A report as one HTML file that needs no network and runs no script."""

import base64
import io
import platform
from collections.abc import Callable, Iterator
from html import escape
from importlib.metadata import version
from pathlib import Path

import numpy as np
import soundfile
from matplotlib.figure import Figure

from breathkit.errors import UnusableRecordingError
from breathkit.evaluation.bootstrap import RESAMPLES
from breathkit.evaluation.figures import Evaluation
from breathkit.io import CLASSIFICATION, EVENTS, REGRESSION, TRACE, Clip, Recording, paths
from breathkit.io.tables import history
from breathkit.messages import log, printable
from breathkit.reports import charts, sound
from breathkit.reports.grids import Grid, grids, heading
from breathkit.reports.style import encoded, styled
from breathkit.reports.timelines import event_charts
from breathkit.reports.traces import trace_charts
from breathkit.reports.worst import Miss, worst_errors
from breathkit.version import __version__

_CHARTS: dict[str, Callable[[Evaluation], Iterator[charts.Chart]]] = {
    CLASSIFICATION: charts.class_charts,
    REGRESSION: charts.number_charts,
    TRACE: trace_charts,
    EVENTS: event_charts,
}
_POLICY = "default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'"
_LONGEST, _PLAYED_RATE = 15, 16000  # seconds and Hz of an embedded sound


def render(report: Evaluation, *, audio: bool) -> str:
    """Return the page. With ``audio`` it holds the sound of the worst errors."""
    first = report.parts[0]
    table = first.rows if first.found is None else first.found
    title = _text(f"breathkit report: {paths.file_name(table.name)}")
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    with styled():
        body = [line for part in report.parts for line in _section(part, audio)]
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f'<link rel="icon" href="data:,">\n<title>{title}</title>\n<style>\n{style}</style>',
            f"</head>\n<body>\n<h1>{title}</h1>",
            *body,
            *_versions(table.get(history.COLUMN)),
            "</body>\n</html>\n",
        ]
    )


def _section(report: Evaluation, audio: bool) -> Iterator[str]:
    details = report.details
    tone = (
        "leaky" if details.get("leaky") else "better" if details.get("better_than_chance") else ""
    )
    yield f"<h2>{_text(heading(report))}</h2>"
    yield f'<p class="verdict {tone}">{_text(details["verdict"])}</p>'
    if report.warnings:
        items = "".join(f"<li>{_text(warning)}</li>" for warning in report.warnings)
        yield f'<ul class="warnings" aria-label="Warnings">{items}</ul>'
    yield from map(_table, grids(report))
    if report.metrics:
        yield (
            f'<p class="note">Intervals are from {RESAMPLES:,} resamples of whole '
            f"{details['resampled']}s. No skill is the best that a guess which ignores the audio "
            "can expect.</p>"
        )
    yield '<h3>Charts</h3>\n<div class="charts">'
    for caption, figure in (*_CHARTS[report.task](report), *charts.interval_charts(report)):
        yield _figure(caption, figure, "svg")
    yield "</div>"
    if misses := worst_errors(report):
        header = list(dict.fromkeys(title for miss in misses for title in miss.cells))
        rows = [[miss.cells.get(title, "") for title in header] for miss in misses]
        yield _table(Grid("The worst errors", header, rows))
        yield from ['<div class="charts">', *map(_player, misses), "</div>"] if audio else ()


def _table(grid: Grid) -> str:
    head = "".join(f'<th scope="col">{_text(cell)}</th>' for cell in grid.header)
    rows = "\n".join(
        f"<tr>{''.join(f'<td>{_text(c)}</td>' for c in row)}</tr>" for row in grid.rows
    )
    title = f"<h3>{_text(grid.title)}</h3>\n" if grid.title else ""
    return f'{title}<div class="scroll"><table>\n<tr>{head}</tr>\n{rows}\n</table></div>'


def _figure(caption: str, figure: Figure, form: str, extra: str = "") -> str:
    source = _data("image/svg+xml" if form == "svg" else "image/png", encoded(figure, form))
    wide = ' class="wide"' if figure.get_figwidth() > 6 else ""
    return (
        f'<figure{wide}><img src="{source}" alt="{_text(caption)}">{extra}'
        f"<figcaption>{_text(caption)}</figcaption></figure>"
    )


def _player(miss: Miss) -> str:
    caption = ", ".join(f"{title} {cell}" for title, cell in miss.cells.items())
    try:
        recording, start = Recording(miss.path, channel=miss.channel), miss.span[0] or 0
        clip = recording.clip(start, min(miss.span[1] or recording.duration, start + _LONGEST))
        source = _data("audio/wav", _playable(clip))
    except UnusableRecordingError as error:
        log.warning("the report lacks the sound of %s: %s", miss.path or "a row", error)
        return f'<p class="note">{_text(caption)}: its sound cannot be read.</p>'
    figure = Figure((4.6, 2.2))
    sound.spectrogram(figure.subplots(), clip)
    return _figure(caption, figure, "png", f'<audio controls src="{source}"></audio>')


def _playable(clip: Clip) -> bytes:
    """Return a WAV at a rate that browsers play, made loud enough to hear."""
    samples, stream = clip.samples(_PLAYED_RATE), io.BytesIO()
    samples = 0.9 * samples / max(float(np.abs(samples).max()), 1e-9)
    soundfile.write(stream, samples, _PLAYED_RATE, subtype="PCM_16", format="WAV")
    return stream.getvalue()


def _versions(cells: list[str]) -> Iterator[str]:
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scikit-learn", "matplotlib")
    )
    yield "<h2>Versions and steps</h2>"
    yield f'<p class="note">breathkit {__version__}, Python {platform.python_version()},'
    yield f"{libraries}."
    yield "For research; not a medical device.</p>"
    steps = (step for cell in dict.fromkeys(cells) for step in history.parse(cell))
    if lines := dict.fromkeys(f"{s.stage} {s.as_options()}" for s in steps if s.stage != "encoder"):
        yield f'<ol class="note">{"".join(f"<li>{_text(line)}</li>" for line in lines)}</ol>'


def _data(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _text(text: str) -> str:
    return escape(printable(text))

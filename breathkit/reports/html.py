"""The parts of an HTML file that needs no network and runs no script."""

import base64
import io
import platform
from collections.abc import Iterator
from html import escape
from importlib.metadata import version
from itertools import chain, repeat
from pathlib import Path

import numpy as np
import soundfile
from matplotlib.figure import Figure

from breathkit.errors import UnusableRecordingError
from breathkit.io import Clip, Recording
from breathkit.messages import log, printable
from breathkit.reports import sound
from breathkit.reports.grids import Grid
from breathkit.reports.style import encoded
from breathkit.reports.worst import Miss
from breathkit.table import history
from breathkit.version import __version__

_POLICY = "default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'"
_LONGEST, _PLAYED_RATE = 15, 16000  # seconds and Hz of an embedded sound


def document(title: str, body: list[str], histories: list[str]) -> str:
    """Put a page together. It ends with the versions, and the steps in these ``histories``."""
    title, style = text(title), Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f'<link rel="icon" href="data:,">\n<title>{title}</title>\n<style>\n{style}</style>',
            f"</head>\n<body>\n<h1>{title}</h1>",
            *body,
            *_versions(histories),
            "</body>\n</html>\n",
        ]
    )


def table(grid: Grid) -> str:
    """Return a table. On a phone, one of over three columns shows each row as a card."""
    titles = [text(cell) for cell in grid.header]
    head = "".join(f'<th scope="col">{title}</th>' for title in titles)
    opening = ["<td", *(f'<td data-title="{title}"' for title in titles[1:])]
    rows = "\n".join(
        f"<tr>{''.join(map(_cell, chain(opening, repeat('<td')), row))}</tr>" for row in grid.rows
    )
    kind = ' class="cards"' * (len(titles) > 3)
    title = f"<h3>{text(grid.title)}</h3>\n" if grid.title else ""
    return f'{title}<div class="scroll"><table{kind}>\n<tr>{head}</tr>\n{rows}\n</table></div>'


def _cell(opening: str, words: str) -> str:
    """In print, only a cell with a long word, such as a file name, may break within a word."""
    long = len(words) > 14 and max(map(len, words.split()), default=0) > 14
    return f'{opening} class="long">{text(words)}</td>' if long else f"{opening}>{text(words)}</td>"


def checklist(grid: Grid) -> str:
    rows = "\n".join(
        f'<tr><th scope="row">{text(name)}</th><td class="{text(status.split()[0])}">{text(status)}'
        f"</td><td>{text(words)}</td></tr>"
        for name, status, words in grid.rows
    )
    return f'<table class="checklist" aria-label="{text(grid.title)}">\n{rows}\n</table>'


def figure(caption: str, picture: Figure, form: str, extra: str = "") -> str:
    source = _data("image/svg+xml" if form == "svg" else "image/png", encoded(picture, form))
    wide = ' class="wide"' if picture.get_figwidth() > 6 else ""
    return (
        f'<figure{wide}><img src="{source}" alt="{text(caption)}">{extra}'
        f"<figcaption>{text(caption)}</figcaption></figure>"
    )


def player(miss: Miss) -> str:
    caption = ", ".join(f"{title} {cell}" for title, cell in miss.cells.items())
    try:
        recording, start = Recording(miss.path, channel=miss.channel), miss.span[0] or 0
        clip = recording.clip(start, min(miss.span[1] or recording.duration, start + _LONGEST))
        source = _data("audio/wav", _playable(clip))
    except UnusableRecordingError as error:
        log.warning("the report lacks the sound of %s: %s", miss.path or "a row", error)
        return f'<p class="note">{text(caption)}: its sound cannot be read.</p>'
    picture = Figure((4.6, 2.2))
    sound.spectrogram(picture.subplots(), clip)
    return figure(caption, picture, "png", f'<audio controls src="{source}"></audio>')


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
        yield f'<ol class="note">{"".join(f"<li>{text(line)}</li>" for line in lines)}</ol>'


def _data(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def warnings(lines: list[str]) -> str:
    items = "".join(f"<li>{text(line)}</li>" for line in lines)
    return f'<ul class="warnings" aria-label="Warnings">{items}</ul>'


def note(words: str) -> str:
    return f'<p class="note">{text(words)}</p>'


def text(words: str) -> str:
    return escape(printable(words))

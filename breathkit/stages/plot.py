"""Draw recordings, traces or features."""

import os
from typing import TYPE_CHECKING

from breathkit.detection.events import recording_keys
from breathkit.errors import BreathkitError, UnusableRecordingError, UsageError, plural
from breathkit.evaluation.pooling import is_trace
from breathkit.evaluation.traces import recordings, with_truth
from breathkit.io import paths
from breathkit.io.annotations.event import Event, own_labels
from breathkit.io.audio import Clip, Recording
from breathkit.io.cells import is_missing
from breathkit.io.features import Features
from breathkit.io.output import open_output
from breathkit.io.source import Source, as_recordings, as_table, load_data, unpacked
from breathkit.io.table import Span, Table, rows_by
from breathkit.io.traces import belt_trace, is_belt
from breathkit.messages import log

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_RECORDINGS = 4
_LONGEST_SOUND, _LONGEST_TRACE = 300, 1800  # seconds


def plot(
    source: Source,
    destination: paths.PathLike,
    *,
    reference: Source | None = None,
    start: float | None = None,
    end: float | None = None,
    color: str | None = None,
    view: str = "tsne",
    seed: int = 0,
) -> None:
    """Write a ``.png``, ``.svg`` or ``.pdf`` of whatever the source holds.

    Recordings show their segments, labels and predictions, and the events of a ``reference``.
    A trace shows its breaths, or its prediction over its truth. ``start`` and ``end`` are seconds.
    Features are shown in two dimensions, by ``tsne`` or ``pca``, in the ``color`` of a column.
    """
    form = picture_format(destination)
    if view not in ("tsne", "pca"):
        raise UsageError(f"--view must be tsne or pca, not '{view}'")
    if (start or 0) < 0 or (end is not None and end <= (start or 0)):
        raise UsageError("--start must be 0 or more, and --end later")
    data = unpacked(load_data(source))
    if isinstance(data, Features) and (reference is not None or start or end):
        raise UsageError(f"{data.name} holds features, which take no --reference, --start or --end")
    from breathkit.reports import embedding, style

    with style.styled():
        if isinstance(data, Features):
            column = color or next((t for t in ("subject", "label") if any(data.table.get(t))), "")
            figure = embedding.features_figure(data, column, view=view, seed=seed)
        elif "prediction" in data and is_trace(data):
            figure = _traces(data, reference, (start, end))
        else:
            figure = _recordings(as_recordings(data), reference, (start, end), color)
        content = style.encoded(figure, form)
    with open_output(destination) as stream:
        stream.write(content)


def picture_format(destination: paths.PathLike) -> str:
    suffix = os.path.splitext(destination)[1].lower()[1:]
    if destination != paths.STDIO and suffix not in ("png", "svg", "pdf"):
        raise UsageError(f"cannot draw to {os.fspath(destination)}: name it .png, .svg or .pdf")
    return suffix or "png"


def _traces(table: Table, reference: Source | None, span: Span) -> "Figure":
    from breathkit.reports.traces import overlays

    if reference is not None:
        table = with_truth(table, reference)
    series = recordings(table)
    _note_limit(len(series))
    return overlays(table, series[:_MOST_RECORDINGS], span)


def _recordings(table: Table, reference: Source | None, span: Span, color: str | None) -> "Figure":
    from breathkit.reports.sound import Sheet, recordings_figure
    from breathkit.reports.traces import breaths_found

    marked = None if reference is None else as_table(reference)
    keys, marked_keys = (
        (table.column("path"), []) if marked is None else recording_keys(table, marked)
    )
    members, marks, problems = rows_by(keys), rows_by(marked_keys), []
    sheets: list[Sheet] = []
    for key, rows in members.items():
        part = table.take(rows)
        path = part.column("path")[0]
        try:
            clip = _clip(Recording(path, channel=part.channels()[0]), span, _LONGEST_SOUND)
            if len(members) == 1 and is_belt(clip):
                trace = belt_trace(_clip(clip.recording, span, _LONGEST_TRACE))
                return breaths_found(trace, paths.file_name(path))
            clip.samples()
        except UnusableRecordingError as error:
            problems.append(f"{path}: {error}")
            continue
        lanes = {}
        if marked is not None:
            own = marked.take(marks.get(key, []))
            lanes["marked"] = _events(own, own.get("label"), clip)
        lanes |= _lanes(part if marked is None else part.without("truth"), clip, color)
        title = " · ".join(filter(None, [paths.file_name(path), part.get("subject")[0]]))
        sheets.append(Sheet(title, clip, lanes))
        if len(sheets) == _MOST_RECORDINGS:
            break
    if not sheets:
        raise BreathkitError(problems[0] if problems else f"{table.name} has no rows")
    for problem in problems:
        log.warning("skipped %s", problem)
    if any(
        sheet.clip.end < min(span[1] or 1e99, sheet.clip.recording.duration) for sheet in sheets
    ):
        log.info("showing %s s of a longer recording; --start chooses which", _LONGEST_SOUND)
    _note_limit(len(members) - len(problems))
    return recordings_figure(sheets)


def _clip(recording: Recording, span: Span, longest: float) -> Clip:
    start = span[0] or 0
    return recording.clip(
        start, min(span[1] or 1e99, start + longest, max(recording.duration, start))
    )


def _lanes(table: Table, clip: Clip, color: str | None) -> dict[str, list[Event]]:
    """A label that segments only carry along from their recording is not drawn as theirs."""
    if "prediction" in table:
        lanes = {
            title: table.columns[title]
            for title in ("truth", "prediction")
            if any(table.get(title))
        }
    else:
        labels = own_labels(table) if table.has_times else table.get("label")
        lanes = (
            {"segments" if table.has_times else "label": labels}
            if table.has_times or any(labels)
            else {}
        )
    if color:
        lanes[color] = table.column(color, option="--color")
    return {name: _events(table, cells, clip) for name, cells in lanes.items()}


def _events(table: Table, labels: list[str], clip: Clip) -> list[Event]:
    return [
        Event(start or 0, end or clip.end, {"label": "" if is_missing(label) else label.strip()})
        for (start, end), label in zip(table.spans(), labels, strict=True)
    ]


def _note_limit(count: int) -> None:
    if count > _MOST_RECORDINGS:
        log.info(
            "showing the first %s of %s; --where chooses others",
            *(_MOST_RECORDINGS, plural(count, "recording")),
        )

"""Draw recordings, traces or features."""

import os

from breathkit.errors import UsageError
from breathkit.io import Features, Source, paths
from breathkit.io.output import open_output
from breathkit.io.source import load_data, unpacked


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
    """Draw recordings with their rows, a trace, or features in two dimensions.

    Args:
        source: A folder, an audio file, a table or features, as a path or in memory.
        destination: A ``.png``, ``.svg`` or ``.pdf`` file.
        reference: Marked events, or the true trace, to draw as well.
        start, end: The stretch to draw, in seconds.
        color: A column by which rows are coloured.
        view: For features, ``tsne`` or ``pca``.
        seed: Fixes that view.

    Example:
        >>> breathkit.plot(breathkit.segment("chest.wav"), "chest.png", end=10)
    """
    form = picture_format(destination)
    if view not in ("tsne", "pca"):
        raise UsageError(f"--view must be tsne or pca, not '{view}'")
    if (start or 0) < 0 or (end is not None and end <= (start or 0)):
        raise UsageError("--start must be 0 or more, and --end later")
    data = unpacked(load_data(source))
    if isinstance(data, Features) and (reference is not None or start or end):
        raise UsageError(f"{data.name} holds features, which take no --reference, --start or --end")
    from breathkit.reports import embedding, pictures, style

    with style.styled():
        if isinstance(data, Features):
            column = color or next((t for t in ("subject", "label") if any(data.table.get(t))), "")
            figure = embedding.features_figure(data, column, view=view, seed=seed)
        else:
            figure = pictures.table_figure(data, reference, (start, end), color)
        content = style.encoded(figure, form)
    with open_output(destination) as stream:
        stream.write(content)


def picture_format(destination: paths.PathLike) -> str:
    suffix = os.path.splitext(destination)[1].lower()[1:]
    if destination != paths.STDIO and suffix not in ("png", "svg", "pdf"):
        raise UsageError(f"cannot draw to {os.fspath(destination)}: name it .png, .svg or .pdf")
    return suffix or "png"

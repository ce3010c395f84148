"""Make the page on which a person checks and corrects rows."""

import os
from collections.abc import Sequence
from typing import Literal, Unpack

from breathkit.errors import UsageError
from breathkit.evaluation.traces import is_trace
from breathkit.importing.searched import with_searched
from breathkit.importing.source import Source, all_annotations, as_annotations, as_table
from breathkit.io.output import open_output
from breathkit.monitoring import sampling
from breathkit.monitoring.answers import NO, UNSURE, YES, answers_in, checked_event
from breathkit.monitoring.sources import counted_rows
from breathkit.stages.options import InputOptions, selected
from breathkit.table import Span, Table
from breathkit.table.columns import LABEL
from breathkit.table.paths import PathLike
from breathkit.training.label_sample import is_for_labelling, recordings_to_label

_LUNG_LABELS = ("normal", "wheeze", "crackle", "both")


def review(
    source: Source,
    destination: PathLike,
    *,
    coverage: Source | None = None,
    reference: Source | None = None,
    keys: Sequence[str] = (),
    start: float | None = None,
    end: float | None = None,
    fmax: float | None = None,
    sample: int | Literal["all"] | None = None,
    by: str | Sequence[str] = (),
    blind: bool = False,
    margin: float = 1.0,
    checked: Source | Sequence[Source] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    **options: Unpack[InputOptions],
) -> None:
    """Write a page that plays recordings, and saves a table of corrected rows.

    Args:
        source: A folder, an audio file, a model's rows, or a table that such a page saved.
        destination: An ``.html`` file. It holds the recordings' sound. For a sample it may be a
            ``.csv``, with a blank ``label``.
        coverage: The recordings that were searched, as a table or a folder. Those with no
            detection are listed too. The output of ``predict`` on a folder needs none.
        reference: Other annotations, to show beside the rows.
        keys: The labels of the keys 1, 2 and so on.
        start, end: The stretch of each recording to show, in seconds.
        fmax: The top of the spectrogram in Hz. By default it fits the sound.
        sample: Check so many candidates of each group, stratified by score, one clip at a time.
            ``count`` takes the answers. Of a classifier's rows or a folder, it picks so many
            recordings to label for ``calibrate``.
        by: The columns that make those groups.
        blind: Keep subjects, dates, scores and paths out of the file.
        margin: The seconds of sound on each side of a candidate.
        checked: Earlier answers, which a larger sample need not ask for again.
        seed: Fixes the sample.
        jobs: Worker processes, which cut the clips.
        options: Those of ``read``, such as ``labels`` and ``where``.

    Example:
        >>> breathkit.review(breathkit.predict("coughs", "audio/"), "review.html")
    """
    source = selected(source, options, InputOptions, "review")
    if is_check(destination, sample, blind):
        if coverage is not None or reference is not None or start or end or fmax:
            raise UsageError("--sample takes no --coverage, --reference, --start, --end or --fmax")
        if not 0 <= margin <= 30:
            raise UsageError(f"--margin must be from 0 to 30 seconds, not {margin:g}")
        titles = [
            t.strip() for one in ([by] if isinstance(by, str) else by) for t in one.split(",")
        ]
        size = None if sample in (None, "all") else int(sample or 0)
        if is_for_labelling(table := as_annotations(source)):
            if blind or checked is not None:
                raise UsageError("--blind and --checked are for a detector's candidates")
            recordings, classes = recordings_to_label(table, size, [*filter(None, titles)], seed)
            _write_recordings(recordings, destination, keys or classes or _LUNG_LABELS)
            return
        if keys:
            raise UsageError("--sample takes no --keys for a detector's candidates")
        candidates = counted_rows(table, [], every_label=True)
        chosen = sampling.drawn(candidates, size, [*filter(None, titles)], seed)
        event = checked_event(table)
        given = answers_in(all_annotations(checked), candidates, event).tolist()
        words = {YES: event, NO: f"not a {event}", UNSURE: "unsure"}
        earlier = {
            n: words[a]
            for n, a in zip(sampling.identifiers(candidates), given, strict=True)
            if a in words
        }
        _write_check(chosen, destination, event, earlier, margin, blind, jobs)
        return
    if by or checked is not None:
        raise UsageError("--by and --checked go with --sample")
    check_view(start, end, fmax)
    table = with_searched(as_table(source), None if coverage is None else as_annotations(coverage))
    write_page(table, destination, reference, (start, end), fmax, keys)


def is_check(destination: PathLike, sample: object, blind: bool) -> bool:
    """Tell whether the options ask for checking a sample, and not for reviewing whole
    recordings.
    """
    suffix = os.path.splitext(destination)[1].lower()
    if suffix not in (".html", ".csv"):
        raise UsageError(
            f"cannot write to {os.fspath(destination)}: name it .html, or .csv for a sample"
        )
    return sample is not None or blind or suffix == ".csv"


def _write_check(
    sample: Table,
    destination: PathLike,
    event: str,
    earlier: dict[str, str],
    margin: float,
    blind: bool,
    jobs: int | None,
) -> None:
    from breathkit.reports.review.check import check_page, check_table

    stem, suffix = os.path.splitext(os.fspath(destination))
    if suffix.lower() == ".csv":
        _keep_answers(destination)
        clips = f"{stem}-clips" if blind else ""
        check_table(sample, earlier, margin=margin, clips=clips, jobs=jobs).save(destination)
        return
    content = check_page(sample, event, earlier, margin=margin, blind=blind, jobs=jobs)
    with open_output(destination) as stream:
        stream.write(content.encode())


def _write_recordings(recordings: Table, destination: PathLike, keys: Sequence[str]) -> None:
    if os.fspath(destination).lower().endswith(".csv"):
        _keep_answers(destination)
        recordings.save(destination)
    else:
        write_page(
            recordings,
            destination,
            None,
            (None, None),
            None,
            sorted(keys, key=lambda key: key != "normal"),
        )


def _keep_answers(destination: PathLike) -> None:
    """Refuse to overwrite a sample table in which somebody has filled in labels."""
    if (
        os.path.isfile(destination)
        and os.path.getsize(destination)
        and any(as_table(destination).get(LABEL))
    ):
        raise UsageError(f"{os.fspath(destination)} holds labels. Name another file.")


def check_view(start: float | None, end: float | None, fmax: float | None) -> None:
    if (start or 0) < 0 or (end is not None and end <= (start or 0)):
        raise UsageError("--start must be 0 or more, and --end later")
    if fmax is not None and not 50 <= fmax <= 1e6:
        raise UsageError(f"--fmax is in Hz, from 50 up, not {fmax:g}")


def write_page(
    table: Table,
    destination: PathLike,
    reference: Source | None,
    span: Span,
    fmax: float | None,
    keys: Sequence[str] = (),
) -> None:
    from breathkit.reports.review.page import render

    if is_trace(table):
        raise UsageError(f"{table.name} holds traces. Draw those with plot, as .png, .svg or .pdf.")
    annotated = None if reference is None else as_annotations(reference)
    content = render(table, annotated, span, fmax, keys).encode()
    with open_output(destination) as stream:
        stream.write(content)

"""``breathkit review``."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from breathkit.cli import files, options
from breathkit.cli.groups import Input
from breathkit.cli.options import argument, flag, option
from breathkit.errors import UsageError
from breathkit.importing.searched import with_searched
from breathkit.importing.selection import read
from breathkit.importing.source import as_annotations
from breathkit.io.archives.features import table_in
from breathkit.stages.review import is_check, review

_CHECK = "Checking a sample"


def command(
    source: options.In,
    out: Annotated[str, argument("OUT", "An .html page; for a sample also a .csv.")],
    coverage: Annotated[
        str | None, option("TABLE", "The recordings that were searched, as a table or a folder.")
    ] = None,
    reference: Annotated[str | None, option("TABLE", "Other annotations, to show too.")] = None,
    keys: Annotated[
        str | None, option("LABELS", "The labels of the keys 1, 2 and so on, as `cough,sneeze`.")
    ] = None,
    start: Annotated[float | None, option("SECONDS", "Show from here.")] = None,
    end: Annotated[float | None, option("SECONDS", "Show up to here.")] = None,
    fmax: Annotated[float | None, option("HZ", "Show up to here, not what fits the sound.")] = None,
    sample: Annotated[
        str | None,
        option(
            "[N]",
            "Check N candidates of each group, or all; or pick N recordings to label.",
            panel=_CHECK,
        ),
    ] = None,
    by: Annotated[
        list[str] | None, option("COLUMNS", "The groups, as `subject,visit`.", panel=_CHECK)
    ] = None,
    blind: Annotated[
        bool, flag("Keep subjects, dates, scores and paths out of the file.", panel=_CHECK)
    ] = False,
    margin: Annotated[float, option("SECONDS", "Sound on each side.", panel=_CHECK)] = 1.0,
    checked: Annotated[
        list[str] | None, option("TABLE", "Earlier answers, to keep. Repeatable.", panel=_CHECK)
    ] = None,
    *,
    rows: Input,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Make a page on which to listen to recordings, and correct their rows or check a sample."""
    files.check_output(out, source, rows.labels, reference, coverage, *(checked or ()), binary=True)
    if sample not in (None, "all") and not str(sample).isdecimal():
        raise UsageError(f"--sample takes a number, not '{sample}'")
    labels = [label.strip() for label in (keys or "").split(",") if label.strip()]
    write = partial(
        review,
        reference=reference,
        keys=labels,
        start=start,
        end=end,
        fmax=fmax,
        by=by or (),
        checked=checked,
    )
    if is_check(out, sample, blind):
        size = int(sample) if sample and sample != "all" else None
        candidates = rows.read_monitored(source, ())[0]
        write(
            candidates,
            out,
            sample="all" if size is None else size,
            blind=blind,
            margin=margin,
            seed=seed,
            jobs=jobs,
        )
        files.announce("the sample", out)
        return
    # Recordings with no detection get their rows first, so that --where applies to them too.
    table = replace(
        rows, where=None, labels=None, labels_on=None, subject_pattern=None, path_pattern=None
    ).read(source)
    table = with_searched(table_in(table), as_annotations(coverage) if coverage else None)
    chosen = read(
        table,
        subject_pattern=rows.subject_pattern,
        path_pattern=rows.path_pattern,
        labels=rows.labels,
        labels_on=rows.labels_on,
        where=rows.where or (),
    )
    write(chosen, out)
    files.announce("the page", out)

"""Check a command's output before any work is done, and read its input."""

import os
import stat
import sys

from breathkit.errors import BreathkitError, UsageError, plural
from breathkit.importing.annotations.writing import WRITTEN, write_annotations
from breathkit.io import Features
from breathkit.io.archives.features import table_in
from breathkit.io.output import check_writable
from breathkit.jobs.shards import mark_of
from breathkit.messages import log
from breathkit.table import Table
from breathkit.table.columns import PATH
from breathkit.table.paths import STDIO, has_audio_suffix


def check_output(out: str, *inputs: str | None, binary: bool = False, suffix: str = "") -> None:
    """Refuse an output that would destroy something, or that could not be written.

    ``suffix`` is the one that the output must have, if it has ``.npz`` or ``.csv`` at all.
    """
    if out == STDIO:
        if binary and sys.stdout.isatty():
            raise UsageError("the output is binary. Name an OUT file, or pipe it to a command.")
        return
    if has_audio_suffix(out):
        raise UsageError(
            f"the output {out} is named as audio. For several recordings, give their folder."
        )
    if os.path.isdir(out) or not os.path.basename(out):
        raise UsageError(f"the output '{out}' is a folder. Name a file.")
    if suffix and os.path.splitext(out)[1].lower() in {".npz", ".csv"} - {suffix}:
        raise UsageError(f"the output {out} should be named {suffix}")
    if any(_same_file(out, source) for source in inputs if source):
        raise UsageError(f"the output {out} is also an input. Name another file.")
    if not os.path.isdir(folder := os.path.dirname(out) or "."):
        raise BreathkitError(f"cannot write {out}: there is no folder {folder}")
    check_writable(out)


def check_second_output(option: str, second: str | None, out: str, *inputs: str | None) -> None:
    """Check a table that an ``option`` writes beside the output."""
    if second is not None:
        if os.path.abspath(second) == os.path.abspath(out):
            raise UsageError(f"{option} needs a file of its own, and {second} is the output")
        check_output(second, *inputs, suffix=".csv")


def check_rows_output(out: str, form: str | None, *inputs: str | None) -> str:
    """Check an output of segments, and return its format: ``csv``, ``textgrid`` or ``audacity``."""
    form = (form or ("textgrid" if out.lower().endswith(".textgrid") else "csv")).lower()
    if form == "csv":
        check_output(out, *inputs, suffix=".csv")
    elif form not in WRITTEN:
        raise UsageError(f"--format must be csv, textgrid or audacity, not '{form}'")
    elif has_audio_suffix(out) or out.lower().endswith((".csv", ".npz")):
        raise UsageError(f"the output {out} should be a folder, or be named as {form} is")
    else:
        check_writable(out, folder=os.path.isdir(out))
    return form


def reads(out: str, form: str | None) -> bool:
    """Tell whether the output goes to a terminal, and no format was asked for."""
    return out == STDIO and form is None and sys.stdout.isatty()


def show(table: Table, noun: str, source: Table | Features) -> None:
    """Print rows for a terminal, and list the recordings of ``source`` that gave no row."""
    from breathkit.cli.reading import show_table  # it loads rich

    gone = {*table.get(PATH), *(one.path for one in table.skipped), ""}
    every = PATH in table and all(table.get(PATH)) and not mark_of(table)
    empty = [path for path in table_in(source).get(PATH) if every and path not in gone]
    show_table(table, noun, empty=empty)


def write_table(table: Table, out: str, noun: str) -> None:
    table.save(out)
    announce(plural(len(table), noun), out)


def write_rows(table: Table, out: str, noun: str, form: str, source: Table | Features) -> None:
    """Write the segments that were made of ``source``, as a table or as annotation files."""
    if form == "csv":
        write_table(table, out, noun)
        return
    among = table_in(source).get(PATH)
    count = len(write_annotations(table, out, format=form, among=among))
    announce(f"{plural(len(table), noun)} in {plural(count, 'file')}", out)


def announce(what: str, out: str) -> None:
    if out != STDIO:
        log.info("wrote %s to %s", what, out)


def _same_file(out: str, source: str) -> bool:
    try:
        theirs = os.fstat(0) if source == STDIO else os.stat(source)
        return stat.S_ISREG(theirs.st_mode) and os.path.samestat(os.stat(out), theirs)
    except OSError:
        return False

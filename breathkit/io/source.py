"""Recognise an input by its content, and load it."""

import io
import os
import sys
from collections.abc import Sequence
from functools import cache
from typing import BinaryIO

from breathkit.bundled import BUNDLED, Bundled
from breathkit.errors import BreathkitError, UsageError, listing, suggestion
from breathkit.io import (
    annotations,
    archive,
    audio,
    features,
    features_csv,
    layouts,
    model,
    paths,
    signatures,
    text,
)
from breathkit.io.features import Features, table_in
from breathkit.io.model import Model
from breathkit.io.table import Table
from breathkit.io.trace_tables import time_column
from breathkit.messages import log

Source = paths.PathLike | Table | Features


def load(source: paths.PathLike, *, layout: str = "auto") -> Table | Features | Model:
    """Load a folder, an audio file, a table, a list of paths, features or a model.

    ``-`` is standard input. ``layout`` says how to read labels from a folder or from file names.
    """
    path = os.fspath(source)
    if path == paths.STDIO:
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("the input is '-', but nothing is piped in")
        return _load_piped(sys.stdin.buffer.read(), path, layout)
    if os.path.isdir(path):
        return layouts.read_folder(path, layout)
    if os.path.exists(path) and not os.path.isfile(path):
        return _load_piped(text.read_bytes(path), path, layout)
    try:
        with open(path, "rb") as stream:
            return _load_stream(stream, path, layout)
    except OSError as error:
        raise BreathkitError(f"cannot read {path}: {error.strerror}") from None


def as_table(source: Source | Model) -> Table:
    """Return the rows of any input, without its features."""
    return table_in(unpacked(load_data(source)))


def as_recordings(source: Source) -> Table:
    """Return the rows of any input. A table of times and values is itself one recording."""
    table = as_table(source)
    if "path" not in table and time_column(table) and os.path.isfile(table.name):
        return Table({"path": [table.name]}, table.name)
    return table


def unpacked(data: Table | Features) -> Table | Features:
    """Turn a CSV into which breathkit wrote features back into features."""
    if isinstance(data, Table) and features_csv.holds_features(data):
        return features_csv.from_table(data)
    return data


def as_features(
    source: Source, *, targets: Sequence[str] = (), columns: Sequence[str] = ()
) -> Features:
    """Return the features in an .npz or a CSV. ``columns`` are patterns that pick a CSV's."""
    data = load_data(source)
    if isinstance(data, Table):
        return features_csv.from_table(data, targets=targets, patterns=columns)
    if columns:
        raise UsageError(f"--features picks columns of a CSV, and {data.name} is none")
    return data


def as_model(source: paths.PathLike | Model) -> Model:
    """Return the model in a file, or the bundled model of that name."""
    if isinstance(source, Model):
        return source
    if bundled := bundled_as(source):
        if not bundled.trained:
            log.info("%s: %s", bundled.name, bundled.summary)
        return bundled_model(bundled.name)
    path = os.fspath(source)
    if path != paths.STDIO and not os.path.exists(path):
        raise BreathkitError(
            f"{path} is neither a file nor a bundled model ({listing(BUNDLED.names)})."
            + suggestion(path, BUNDLED.names)
        )
    loaded = None if os.path.isdir(path) else load(path)
    if not isinstance(loaded, Model):
        raise BreathkitError(f"{path} is no model. breathkit train makes one.")
    return loaded


def bundled_as(source: object) -> Bundled | None:
    """Return the bundled model that a string names, unless a file has that name."""
    named = isinstance(source, str) and source in BUNDLED.names and not os.path.isfile(source)
    return BUNDLED[str(source)] if named else None


@cache
def bundled_model(name: str) -> Model:
    if BUNDLED[name].trained:
        return as_model(BUNDLED[name].path)
    from breathkit.bundled.speech_pauses import build

    return build(name)


def load_data(source: Source | Model, *, layout: str = "auto") -> Table | Features:
    """Load an input that must be rows or features."""
    data = source if isinstance(source, Table | Features | Model) else load(source, layout=layout)
    if isinstance(data, Model):
        name = "the input" if isinstance(source, Table | Features | Model) else os.fspath(source)
        raise BreathkitError(f"{name} is a model, where audio, a table or features should be")
    return data


def _name(path: str) -> str:
    return "standard input" if path == paths.STDIO else path


def _load_piped(data: bytes, path: str, layout: str) -> Table | Features | Model:
    if not data.strip():
        raise BreathkitError(f"{_name(path)} is empty. Did the command before this one fail?")
    if signatures.container(data[: signatures.HEAD]):
        audio.hold_piped(path, data)
    return _load_stream(io.BytesIO(data), path, layout)


def _load_stream(stream: BinaryIO, path: str, layout: str) -> Table | Features | Model:
    name, folder = _name(path), paths.folder_of(path, descriptor=0)
    head = stream.read(signatures.HEAD)
    stream.seek(0)
    if head[:1] == b"\x80" and 2 <= head[1:2].ljust(1)[0] <= 5:
        raise BreathkitError(f"{name} is a Python pickle, which is unsafe to load")
    if head.startswith(archive.SIGNATURE) and not archive.is_workbook(stream):
        arrays, meta = archive.read(stream, name=name)
        if meta.get("format") == model.FORMAT:
            return model.from_archive(arrays, meta, name=name)
        return features.from_archive(arrays, meta, name=name, folder=folder)
    if signatures.container(head) or paths.has_audio_suffix(path):
        return layouts.read_files([path], layout, name=name)
    if table := annotations.as_events(path):
        return table
    if path.lower().endswith(".npz"):
        raise BreathkitError(f"{name} is no .npz archive")
    content = text.decode(stream.read(), name=name)
    lines = [line for line in content.replace("\r\n", "\n").split("\n") if line.strip()]
    if lines and _names_audio(lines[0], folder):
        return layouts.read_files(paths.loaded({"path": lines}, folder)["path"], layout, name=name)
    return Table.parse(content, name=name, folder=folder)


def _names_audio(line: str, folder: str | None) -> bool:
    return "\0" not in line and signatures.is_audio_file(os.path.join(folder or "", line))

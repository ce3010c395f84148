"""Paths in memory start at the working directory; paths in a file start at that file's folder."""

import os
from collections.abc import Callable
from functools import cache

PathLike = str | os.PathLike[str]

STDIO = "-"
PATH_COLUMNS = ("path", "clip_path")


def folder_of(file: PathLike, *, descriptor: int) -> str | None:
    """Return the folder that holds ``file``, or None for a pipe.

    ``-`` stands for the open ``descriptor``, which is a file after ``< in.csv`` or ``> out.csv``.
    """
    path = f"/proc/self/fd/{descriptor}" if file == STDIO else os.fspath(file)
    if os.path.isfile(path) or not (file == STDIO or os.path.exists(path)):
        return os.path.dirname(os.path.realpath(path))
    return None


def loaded(columns: dict[str, list[str]], folder: str | None) -> dict[str, list[str]]:
    """Turn paths as stored in ``folder`` into paths that this process can open."""

    def convert(path: str) -> str:
        if os.path.isabs(path):
            return path
        joined = os.path.join(folder or "", path)
        if "\\" in path and not os.path.exists(joined):
            joined = os.path.join(folder or "", path.replace("\\", "/"))
        return os.path.relpath(joined) if folder else joined

    return _converted(columns, convert)


def stored(columns: dict[str, list[str]], folder: str | None) -> dict[str, list[str]]:
    """Spell paths for a file in ``folder``, such that a study folder can be moved as a whole."""
    if folder is None:
        return columns

    @cache
    def parent(path: str) -> str:
        full = os.path.abspath(path)
        shared = os.path.commonpath([full, folder])
        unrelated = shared == os.path.dirname(shared)
        if shared != folder and (os.path.isabs(path) or unrelated):
            return os.path.join(full, "")
        return "" if full == folder else os.path.relpath(full, folder).replace(os.sep, "/") + "/"

    return _converted(columns, lambda path: parent(os.path.dirname(path)) + os.path.basename(path))


def stem(path: str) -> str:
    """Return the file name without its last suffix."""
    return os.path.splitext(os.path.basename(path))[0]


def _converted(
    columns: dict[str, list[str]], convert: Callable[[str], str]
) -> dict[str, list[str]]:
    result = dict(columns)
    for name in columns.keys() & PATH_COLUMNS:
        new = {path: convert(path) for path in set(columns[name]) - {"", STDIO}}
        result[name] = [new.get(path, path) for path in columns[name]]
    return result

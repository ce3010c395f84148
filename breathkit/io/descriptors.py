"""Find the file behind standard input or output, as after ``< in.csv`` or ``> out.csv``."""

import os
import stat
import sys

from breathkit.table.paths import STDIO, PathLike


def path_of_descriptor(descriptor: int) -> str | None:
    """Return the path of an open file, or None for a pipe or a terminal."""
    try:
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            return None
        if sys.platform == "win32":
            return _on_windows(descriptor)
        import fcntl

        if request := getattr(fcntl, "F_GETPATH", None):  # macOS
            return os.fsdecode(fcntl.fcntl(descriptor, request, bytes(1024)).partition(b"\0")[0])
        return os.readlink(f"/proc/self/fd/{descriptor}")
    except OSError:
        return None


if sys.platform == "win32":

    def _on_windows(descriptor: int) -> str | None:
        import ctypes
        import msvcrt

        name, handle = ctypes.create_unicode_buffer(32768), msvcrt.get_osfhandle(descriptor)
        ctypes.windll.kernel32.GetFinalPathNameByHandleW(
            ctypes.c_void_p(handle), name, len(name), 0
        )
        return name.value.replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\") or None


def folder_of(file: PathLike, *, descriptor: int) -> str | None:
    """Return the folder that holds ``file``, or None for a pipe.

    ``-`` stands for the open ``descriptor``, which is a file after ``< in.csv`` or ``> out.csv``.
    """
    path = path_of_descriptor(descriptor) if file == STDIO else os.fspath(file)
    if path and (os.path.isfile(path) or not (file == STDIO or os.path.exists(path))):
        return os.path.dirname(os.path.realpath(path))
    return None

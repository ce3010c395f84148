"""Find the file behind standard input or output, as after ``< in.csv`` or ``> out.csv``."""

import os
import stat
import sys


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

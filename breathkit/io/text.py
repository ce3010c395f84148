"""Read and decode text as people, Windows and spreadsheets save it."""

import json
import os
import re
from typing import IO, Any

import numpy as np

from breathkit.errors import BreathkitError
from breathkit.messages import log
from breathkit.table.paths import PathLike

_BLOCK = 1 << 20
_ENCODING_VARIABLE = "BREATHKIT_ENCODING"
_WESTERN = "cp1252"
# Each further code page takes some short Western sheets for its own: with the Cyrillic and East
# Asian ones, about 1 in 20. So those are named in the variable, and not guessed.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", _WESTERN),
    *(f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")),
)
_DOS_END = "\x1a"
# The most that is read, far above real use: an hour of marked breaths is under 1 MB.
TABLE_BYTES, ANNOTATION_BYTES, LINE_BYTES, NESTING = 2_000_000_000, 32_000_000, 16_000_000, 100


class WorkbookText(str):
    """The cells of a workbook, with tabs between them."""


def read_bytes(path: PathLike, *, most: int = ANNOTATION_BYTES) -> bytes:
    """Read a file of at ``most`` so many bytes, with an error that names it."""
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, name=os.fspath(path), most=most)
    except OSError as error:
        raise BreathkitError(f"cannot read {os.fspath(path)}: {error.strerror}") from None


def read_stream(stream: IO[bytes], *, name: str, most: int) -> bytes:
    """Read text, but stop as soon as it or one of its lines is too long."""
    blocks: list[bytes] = []
    size, line = stream.seek(0, os.SEEK_END) if stream.seekable() else 0, 0
    if size:
        stream.seek(0)
    while size <= most and (block := stream.read(_BLOCK)):
        blocks.append(block)
        size, end = (
            max(size, (len(blocks) - 1) * _BLOCK + len(block)),
            max(block.rfind(b"\n"), block.rfind(b"\r")),
        )
        line = len(block) - end - 1 + (line if end < 0 else 0)
        if line > LINE_BYTES:
            raise BreathkitError(f"{name} has a line over the limit of {LINE_BYTES // 10**6} MB")
    if size > most:
        raise BreathkitError(f"{name} is over the limit of {most // 10**6:,} MB for such a file")
    return b"".join(blocks)


def read_text(path: PathLike, *, most: int = ANNOTATION_BYTES) -> str:
    """Read and decode a text file of at ``most`` so many bytes."""
    return decode(read_bytes(path, most=most), name=os.fspath(path))


def read_json(path: PathLike) -> Any:
    """Read a JSON file that is not nested too deeply."""
    data, name = read_bytes(path), os.fspath(path)
    try:
        content = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        raise BreathkitError(
            f"{name} is not valid JSON, which is Unicode. Save it as UTF-8."
        ) from None
    bare = np.frombuffer(re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", content).encode(), np.uint8) | 0x20
    steps = (bare == ord("{")).astype(np.int8) - (bare == ord("}"))  # or [ and ], by that bit
    if steps.cumsum(dtype=np.int32).max(initial=0) > NESTING:
        raise BreathkitError(f"{name} is nested deeper than the limit of {NESTING} brackets")
    try:
        return json.loads(content)
    except ValueError as error:
        raise BreathkitError(f"{name} is not valid JSON: {error}") from None


def decode(data: bytes, *, name: str) -> str:
    """Decode a workbook, Unicode in any form, or else Western Windows text with a warning."""
    if data.startswith(b"PK\x03\x04"):
        from breathkit.io import workbook

        return WorkbookText(workbook.as_text(data, name=name))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise BreathkitError(f"{name} is an old or protected Excel file. Save it as .xlsx or CSV.")
    encoding = _detected(data)
    if encoding == _WESTERN:
        return _from_code_page(data, name).rstrip(_DOS_END)
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError:
        content = None
    if content is None and encoding in ("utf-16", "utf-32"):
        raise BreathkitError(f"{name} is damaged {encoding.upper()} text")
    if content is None or "\0" in content[:4096]:
        raise BreathkitError(f"{name} is binary, and neither text nor audio that breathkit knows")
    return content.rstrip(_DOS_END)


def _detected(data: bytes) -> str:
    import chardet

    # In capitals, a first column such as BMI would be taken for the signature of a bitmap.
    sample = (data[:4].lower() + data[4:]).removesuffix(_DOS_END.encode())
    found = chardet.detect(
        sample, include_encodings=_ENCODINGS, max_bytes=len(data) + 1, compat_names=False
    )
    return found["encoding"] or "utf-8"  # it names none for text with control characters


def _from_code_page(data: bytes, name: str) -> str:
    """Decode text that is not Unicode, in the code page that the user names or the Western one."""
    if page := os.environ.get(_ENCODING_VARIABLE):
        try:
            return data.decode(page)
        except (LookupError, UnicodeDecodeError) as error:
            raise BreathkitError(
                f"{name} cannot be read as {_ENCODING_VARIABLE}: {error}"
            ) from None
    log.warning(
        "%s is not plain UTF-8, and was read as Windows-1252. If names look wrong, save it as "
        "UTF-8 or set %s, as to cp1251 for Cyrillic or gbk for Chinese.",
        *(name, _ENCODING_VARIABLE),
    )
    return data.decode(_WESTERN, errors="backslashreplace")

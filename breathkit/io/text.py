"""Read and decode text as people, Windows and spreadsheets save it."""

import codecs
import json
import os
import re
from typing import IO, Any

import numpy as np

from breathkit.errors import BreathkitError
from breathkit.messages import log
from breathkit.table.paths import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 20
_ENCODING_VARIABLE = "BREATHKIT_ENCODING"
_CODE_PAGES = (*(f"cp{number}" for number in range(1250, 1258)), "cp932", "gbk", "cp949", "cp950")
# In Windows-1252: three accented letters in a row, an unused byte, or a sign within a word.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbf][a-z]|\xa3[a-z\xe0-\xff]"
)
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
    content, name = read_text(path), os.fspath(path)
    bare = np.frombuffer(re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", content).encode(), np.uint8) | 0x20
    steps = (bare == ord("{")).astype(np.int8) - (bare == ord("}"))  # or [ and ], by that bit
    if steps.cumsum(dtype=np.int32).max(initial=0) > NESTING:
        raise BreathkitError(f"{name} is nested deeper than the limit of {NESTING} brackets")
    try:
        return json.loads(content)
    except ValueError as error:
        raise BreathkitError(f"{name} is not valid JSON: {error}") from None


def decode(data: bytes, *, name: str) -> str:
    """Decode a workbook, Unicode in any form, or else a Windows code page with a warning."""
    if data.startswith(b"PK\x03\x04"):
        from breathkit.io import workbook

        return WorkbookText(workbook.as_text(data, name=name))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise BreathkitError(f"{name} is an old or protected Excel file. Save it as .xlsx or CSV.")
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    wide = wide or _unmarked_utf16(data[:4096], name)
    try:
        text = data.decode(wide or "utf-8-sig")
    except UnicodeDecodeError:
        if wide:
            raise BreathkitError(f"{name} is damaged {wide.upper()} text") from None
        text = _from_code_page(data, name)
    return text.rstrip("\x1a")  # DOS end-of-file mark


def _unmarked_utf16(head: bytes, name: str) -> str | None:
    if b"\0" not in head:
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 50:
        raise BreathkitError(f"{name} is binary, and neither text nor audio that breathkit knows")
    return "utf-16-be" if even > odd else "utf-16-le"


def _from_code_page(data: bytes, name: str) -> str:
    """Decode text in a Windows code page: the Western one, unless that gives nonsense."""
    if page := os.environ.get(_ENCODING_VARIABLE):
        try:
            return data.decode(page)
        except (LookupError, UnicodeDecodeError) as error:
            raise BreathkitError(
                f"{name} cannot be read as {_ENCODING_VARIABLE}: {error}"
            ) from None
    page, damaged = "cp1252", data.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f]", damaged)) > 4 * damaged.count("\ufffd"):
        page = "UTF-8 with a few stray bytes"
    elif _NOT_WESTERN.search(data):
        from charset_normalizer import from_bytes

        telling = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", data[:100_000]))
        best = from_bytes(telling, cp_isolation=list(_CODE_PAGES)).best()
        page = best.encoding if best else page
        # Chinese is valid Korean too, but then has ideographs, which Korean now rarely uses.
        if page == "cp949" and re.search("[\u4e00-\u9fff]", str(best)):
            page = "gbk"
    log.warning(
        "%s is not plain UTF-8, and was read as %s. "
        "If names look wrong, save it as UTF-8 or set %s.",
        *(name, page.replace("cp", "Windows-"), _ENCODING_VARIABLE),
    )
    return data.decode(page.split()[0], errors="backslashreplace")

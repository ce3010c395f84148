"""The start of a recording, as the file's own metadata gives it."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import IO, NamedTuple

from breathkit.errors import UsageError
from breathkit.io.audio.containers import read_at
from breathkit.table.clock_cells import parsed, zone_named
from breathkit.table.paths import is_edf

_MOST_CHUNKS, _LONGEST_TEXT = 64, 1 << 16
_AUDIOMOTH = re.compile(
    rb"Recorded at (\d\d:\d\d:\d\d)(?:\.\d+)? (\d\d/\d\d/\d{4}) (?:\((UTC[-+:\d]*)\)|by Audio)"
)
_BEXT_CLOCK = 320  # bytes before its date, its time, and its count of samples since midnight
_MP4_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)


class Stamp(NamedTuple):
    """A timestamp and its source. With a ``length``, it may be the end of a recording that long."""

    time: datetime
    source: str
    length: float | None = None


def from_metadata(path: str) -> Stamp | None:
    with suppress(OSError, ValueError, OverflowError, struct.error, UsageError):
        with open(path, "rb", buffering=0) as stream:
            head = stream.read(256)
            if head[8:12] == b"WAVE":
                return _of_wav(stream)
            if head[4:8] == b"ftyp":
                return _of_mp4(stream)
        if is_edf(path):
            day, month, year, hour, minute, second = map(int, re.findall(rb"\d\d", head[168:184]))
            year += 1900 if year >= 85 else 2000
            anonymous = (year, month, day) == (1985, 1, 1)
            return (
                None
                if anonymous
                else Stamp(datetime(year, month, day, hour, minute, second), "EDF")
            )
    return None


def _of_wav(stream: IO[bytes]) -> Stamp | None:
    chunks, place, long_size = dict[bytes, bytes](), 12, 0
    for _ in range(_MOST_CHUNKS):
        if len(head := read_at(stream, place, 8)) < 8:
            break
        name, size = struct.unpack("<4sI", head)
        if name in (b"guan", b"LIST", b"bext", b"fmt ", b"ds64"):
            chunks[name] = chunks.get(name, b"") + stream.read(min(size, _LONGEST_TEXT))
        if name == b"ds64":
            long_size = int.from_bytes(chunks[name][8:16], "little")
        size = long_size if name == b"data" and size == 0xFFFFFFFF and long_size else size
        place += 8 + size + size % 2
    guano = re.search(rb"(?m)^Timestamp: *(.+)", chunks.get(b"guan", b""))
    stated = parsed(guano[1].decode("ascii", "ignore").strip("\0")) if guano else None
    if stated and stated.tzinfo:
        return Stamp(stated, "GUANO")
    if comment := _AUDIOMOTH.search(chunks.get(b"LIST", b"")):
        time = datetime.strptime(b" ".join(comment.groups()[:2]).decode(), "%H:%M:%S %d/%m/%Y")
        zone = zone_named((comment[3] or b"UTC").decode())  # firmware 1.0 knows no other
        return Stamp(time.replace(tzinfo=zone), "AudioMoth's comment")
    if stated:
        return Stamp(stated, "GUANO")
    rate = int.from_bytes(chunks.get(b"fmt ", b"")[4:8], "little")
    return _of_bext(chunks[b"bext"][_BEXT_CLOCK:], rate) if b"bext" in chunks else None


def _of_bext(fields: bytes, rate: int) -> Stamp:
    """Read a Broadcast WAV's start.

    Its sample count is more precise, but may be an unrelated timecode.
    """
    year, month, day, hour, minute, second = map(
        int, re.findall(rb"\d+", fields[:10] + b" " + fields[10:18])
    )
    made = datetime(year, month, day, hour, minute, second)
    count = int.from_bytes(fields[18:26], "little")
    counted = datetime(year, month, day) + timedelta(seconds=count / max(rate, 1))
    agree = count and abs((counted - made).total_seconds()) < 2
    return Stamp(counted if agree else made, "Broadcast WAV")


def _of_mp4(stream: IO[bytes]) -> Stamp | None:
    """Read an MP4's start time.

    Apple's Voice Memos also store the end, as the modification time.
    """
    for name, first, stop in _boxes(stream, 0, stream.seek(0, 2)):
        inner = (
            {box_name: span for box_name, *span in _boxes(stream, first, stop)}
            if name == b"moov"
            else {}
        )
        for box_name, start, end in _boxes(stream, *inner[b"udta"]) if b"udta" in inner else ():
            text = read_at(stream, start, min(end - start, 64)).decode("ascii", "ignore")
            if box_name == b"date" and (time := parsed(text.strip("\0"))):
                return Stamp(time, "the voice memo's date")
        if b"mvhd" in inner:
            header = read_at(stream, inner[b"mvhd"][0], 32)
            form = ">QQIQ" if header[0] else ">IIII"
            made, changed, scale, ticks = struct.unpack_from(form, header, 4)
            time, length = _MP4_EPOCH + timedelta(seconds=made), ticks / max(scale, 1)
            if made and time.year < 1970:  # some old phones count from 1970
                time = datetime.fromtimestamp(made, UTC)
            if made and length > 4 and abs(changed - made - length) <= 2:
                return Stamp(time, "the MP4's time of creation")
            return Stamp(time, "MP4", length) if made else None
    return None


def _boxes(stream: IO[bytes], place: int, stop: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield the type of each MP4 box, and the byte range of its content."""
    for _ in range(_MOST_CHUNKS):
        if place + 8 > stop:
            return
        head = read_at(stream, place, 16)
        size, name = struct.unpack_from(">I4s", head)
        skipped = 16 if size == 1 else 8
        size = int.from_bytes(head[8:]) if size == 1 else size or stop - place
        yield name, place + skipped, place + size
        place += max(size, 8)

"""Find where a FLAC file ends from its last block, which is much faster than seeking there."""

import io
from typing import IO, NamedTuple

from breathkit.io.audio.containers import read_at

_TAIL, _HEADER = 1 << 16, 16  # bytes
_SIZES = (0, 192, *(576 << k for k in range(4)), 0, 0, *(256 << k for k in range(8)))


class MetadataBlock(NamedTuple):
    first: int  # sample
    stop: int
    intact: bool  # and nothing follows it


def last_block(stream: IO[bytes]) -> MetadataBlock | None:
    """Find a FLAC's last block. Return None if none is near the end, or the block size varies."""
    size, block_size = stream.seek(0, io.SEEK_END), int.from_bytes(read_at(stream, 10, 2))
    tail = read_at(stream, max(size - _TAIL, 0), _TAIL)
    place = len(tail) - _HEADER
    while (place := tail.rfind(b"\xff\xf8", 0, max(place, 0))) >= 0:
        header = tail[place : place + _HEADER]
        width = max(1, 8 - (header[4] ^ 0xFF).bit_length())  # the number is coded as in UTF-8
        size_bytes = {6: 1, 7: 2}.get(header[2] >> 4, 0)
        rate_bytes = {12: 1, 13: 2, 14: 2}.get(header[2] & 15, 0)
        if not _crc8(header[: 5 + width + size_bytes + rate_bytes]):
            number = header[4] & (0x7F if width == 1 else 0x7F >> width)
            for byte in header[5 : 4 + width]:
                number = number << 6 | byte & 0x3F
            length = _SIZES[header[2] >> 4] or 1 + int.from_bytes(header[4 + width :][:size_bytes])
            return MetadataBlock(
                number * block_size, number * block_size + length, _passes_crc16(tail[place:])
            )
    return None


def _crc8(data: bytes) -> int:
    value = 0
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value << 1 ^ 7 * (value >> 7)) & 0xFF
    return value


def _passes_crc16(data: bytes) -> bool:
    """Tell whether the bits, as a polynomial, are a multiple of (x + 1)(x^15 + x + 1).

    The first factor needs an even count of ones. Modulo the second, x^(15 n) is x^n + 1 for any
    power of two n, which folds the data in a few steps where a loop would take one for each byte.
    """
    value = int.from_bytes(data)
    even = value.bit_count() % 2 == 0
    while value >> 15:
        n = 1 << ((value.bit_length() - 1) // 15).bit_length() - 1
        high = value >> 15 * n
        value ^= high << 15 * n ^ high << n ^ high
    return even and not value

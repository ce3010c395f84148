"""Recognise audio by its first bytes."""

import os
import re
from typing import IO

from breathkit.table import paths

HEAD = 512
# How each container starts, by FFmpeg's name for it. libsndfile is tried first on the plain ones.
_PLAIN = {
    "wav": rb"(?:RIFF|RIFX|RF64|BW64)....WAVE",
    "aiff": rb"FORM....AIF",
    "w64": rb"riff\.\x91",
    "flac": rb"fLaC",
    "ogg": rb"OggS",
    "au": rb"\.snd|dns\.[^\0]\0\0\0",
    "caf": rb"caff\0",
    "nistsphere": rb"NIST_1A",
    "voc": rb"Creative Voice",
}
_PACKED = {
    "mov": rb"....ftyp(?!hei[cx]|mif1|msf1|avif|crx )|\0...(?:moov|mdat|wide)",
    "mp3": rb"ID3[\2-\4]|\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd]",
    "aac": rb"\xff[\xf0\xf1\xf8\xf9]",
    "amr": rb"#!AMR",
    "matroska": rb"\x1aE\xdf\xa3",
    "asf": rb"0&\xb2u\x8ef\xcf\x11",
    "avi": rb"RIFF....AVI ",
    "flv": rb"FLV\x01",
    "mpeg": rb"\0\0\x01\xba",
    "mpegts": rb"(?:....)?G[@A][\0\x11](?:.{185}|.{189})G",
    "ac3": rb"\x0bw",
    "wv": rb"wvpk",
    "ape": rb"MAC .\x0f",
    "tta": rb"TTA1",
    "dss": rb"[\2\3]dss",
    "rm": rb"\.RMF",
}
PACKED, CONTAINERS = frozenset(_PACKED), (*_PLAIN, *_PACKED)
_STARTS = b"|".join(b"(%s)" % start for start in (_PLAIN | _PACKED).values())
_NEVER_AUDIO = (
    *(".json", ".txt", ".csv", ".tsv", ".textgrid", ".md", ".html", ".xlsx", ".xls", ".docx"),
    *(".npz", ".npy", ".cache", ".png", ".jpg", ".jpeg", ".heic", ".gif", ".pdf", ".pyc", ".db"),
)


def container(head: bytes) -> str | None:
    """Name the audio container that these first bytes belong to, if any."""
    found = re.match(_STARTS, head, re.DOTALL)
    return CONTAINERS[found.lastindex - 1] if found and found.lastindex else None


def container_of(stream: IO[bytes]) -> str | None:
    """Name a stream's container, which an ID3 tag may precede, and go back to its start."""
    head = stream.read(HEAD)
    form = container(head)
    if head.startswith(b"ID3") and form:
        stream.seek(10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])))
        form = container(stream.read(HEAD)) or form
    stream.seek(0)
    return form


def is_audio_file(path: str) -> bool:
    """Tell whether a file is audio, by its suffix or else by its first bytes."""
    return paths.has_audio_suffix(path) or container(_head(path)) is not None


def may_be_audio(path: str) -> bool:
    """Tell whether a file of no known container could still be audio, such as raw PCM."""
    head = _head(path)
    return not head.startswith((b"\xff\xfe", b"\xfe\xff")) and bool(re.search(rb"[\0-\x08]", head))


def _head(path: str) -> bytes:
    if path.lower().endswith(_NEVER_AUDIO) or not os.path.isfile(path):
        return b""
    try:
        with open(path, "rb") as stream:
            return stream.read(HEAD)
    except OSError:
        return b"\0"  # what cannot be looked at may be anything

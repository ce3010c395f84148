"""Recognise audio by its first bytes."""

import os
from typing import IO

from breathkit.io import paths

HEAD = 16
# Containers that libsndfile reads, and then those for FFmpeg. Both by FFmpeg's name for them.
_PLAIN = {b"riff.": "w64", b"fLaC": "flac", b"OggS": "ogg", b".snd": "au", b"caff\0": "caf"}
_PACKED = {
    **dict.fromkeys((b"ID3\2", b"ID3\3", b"ID3\4"), "mp3"),
    **dict.fromkeys((b"\xff\xfb", b"\xff\xfa", b"\xff\xf3", b"\xff\xf2", b"\xff\xe3"), "mp3"),
    **{b"\xff\xf1": "aac", b"\xff\xf9": "aac", b"#!AMR": "amr", b"\x1aE\xdf\xa3": "matroska"},
}
PACKED = frozenset({*_PACKED.values(), "mov"})
_PICTURES = (b"heic", b"heix", b"mif1", b"msf1", b"avif", b"crx ")
_NEVER_AUDIO = (".json", ".txt", ".csv", ".textgrid", ".npz", ".md", ".png", ".jpg", ".cache")


def container(head: bytes) -> str | None:
    """Name the audio container that starts like this, if any does."""
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return "wav"
    if head[:4] == b"FORM" and head[8:11] == b"AIF":
        return "aiff"
    if head[4:8] == b"ftyp":
        return None if head[8:12] in _PICTURES else "mov"
    return next(
        (name for start, name in (_PLAIN | _PACKED).items() if head.startswith(start)), None
    )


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
    """Tell by the suffix or, for an unknown one, by the content."""
    if paths.has_audio_suffix(path):
        return True
    if path.lower().endswith(_NEVER_AUDIO) or not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as stream:
            return container(stream.read(HEAD)) is not None
    except OSError:
        return False

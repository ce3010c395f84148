"""Read through libsndfile, where the file is as its header says."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np
import soundfile

from breathkit.arrays import Floats
from breathkit.errors import UnusableRecordingError
from breathkit.io.audio import containers, flac
from breathkit.io.audio.decoder import CUT_SHORT, ByteRange, Header, undecodable
from breathkit.io.audio.mixer import Mixer
from breathkit.messages import log

_UNKNOWN_LENGTH = 2**63 - 1
# A writer that cannot go back puts a size near one of these into the header.
_OPEN_ENDED, _NEAR = (0x7F000000, 0x7FFF0000, 0x7FFFF000, 1 << 31, 1 << 32, 1 << 63, 1 << 64), 1024
_SHORT_DATA = r"(?mi)^ *(?:data|data size|SSND|(?-i:riff|Riff size)) *: (\d+) \(should be (\d+)\)"
_WIDTHS = {"PCM_S8": 1, "PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4}  # bytes a sample
_WIDTHS |= {"FLOAT": 4, "DOUBLE": 8, "ULAW": 1, "ALAW": 1}
_BLOCK = 1 << 18


class _File(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Keep soundfile from seeking after each read, which costs a third of a short FLAC."""
        return False


class Direct:
    """A file that libsndfile reads in place. Unless it is ``seekable``, use only ``blocks``."""

    def __init__(self, stream: IO[bytes], form: str | None, mixer: Mixer) -> None:
        stream.seek(0)
        # libsndfile closes a descriptor, so it gets its own. That also hides the file's suffix.
        self._handle = os.dup(stream.fileno()) if isinstance(stream, io.FileIO) else stream
        self._file = file = _File(self._handle)
        self._stream, self._form, self._start = stream, form, stream.tell()
        self._mixer, self._place, self._subtype = mixer, 0, file.subtype
        self.header = Header(file.samplerate, file.channels, file.frames)
        self.may_hold_nan = not self._subtype.startswith("PCM")
        self.seekable, self.is_mpeg = self._subtype in _WIDTHS, self._subtype.startswith("MPEG")
        self.gaps: Sequence[tuple[float, float]] = ()
        mixer.check(file.channels)

    def is_whole(self) -> bool:
        """Tell whether the header's length can be trusted. Reading can go on afterwards."""
        frames, stream, place = self.header.frames, self._stream, self._stream.tell()
        try:
            if frames in (0, _UNKNOWN_LENGTH) or self.is_mpeg:
                return False
            if self._form in ("flac", "w64") and len(containers.parts(stream, self._form)) > 1:
                return False
            if self._form == "flac":
                last = flac.last_block(stream)
                if last and last.first >= frames:
                    return False
                if not (last and last.intact and last.stop == frames):  # cut short, or tagged?
                    stream.seek(place)
                    self._place, place = self._file.seek(frames - 1), stream.tell()
                return True
            return self._end is None or not containers.sound_follows(stream, self._end, self._form)
        except soundfile.SoundFileError:
            return False
        finally:
            stream.seek(place)

    @property
    def _end(self) -> int | None:
        """The byte at which the header says that the samples end."""
        if self._form in (None, "flac", "ogg", "voc"):
            return None
        if self.seekable:
            return self._start + self.header.frames * self.header.channels * _WIDTHS[self._subtype]
        size = re.search(r"(?m)^data : (\d+)", self._file.extra_info)
        start = containers.read_at(self._stream, 0, 4096).find(b"data") + 8
        return start + int(size[1]) if size and self._form == "wav" else None

    @property
    def mono_16_bit_from(self) -> int | None:
        """The byte at which the samples start, if they are of one channel and 16 bits."""
        return self._start if (self._subtype, self.header.channels) == ("PCM_16", 1) else None

    def to_the_end(self, name: str) -> bool:
        """Ignore the header's length, and read all that follows it as samples, if they are PCM."""
        if not self.seekable or self._end is None:
            return False
        file, declared = self._file, self.header.frames
        big = (
            self._form in ("aiff", "au", "caf") or containers.read_at(self._stream, 0, 4) == b"RIFX"
        )
        source = self._stream
        if isinstance(self._handle, int):
            self._stream = source = open(os.dup(self._handle), "rb", buffering=0)  # noqa: SIM115
        self._file = soundfile.SoundFile(
            ByteRange(source, self._start, source.seek(0, io.SEEK_END)),
            samplerate=file.samplerate,
            channels=file.channels,
            subtype=file.subtype,
            endian=file.endian if file.endian != "FILE" else "BIG" if big else "LITTLE",
            format="RAW",
        )
        self.header = Header(file.samplerate, file.channels, self._file.frames)
        if declared:
            log.warning(
                "%s: its header says %.4g s, but it holds %.4g s, which are all used",
                *(name, declared / file.samplerate, self._file.frames / file.samplerate),
            )
        return self.header.frames > 0

    def warn_if_cut(self, name: str) -> None:
        told = self._file.extra_info
        pairs = re.findall(_SHORT_DATA, told) if "(should be" in told else []
        sizes = [tuple(map(int, pair)) for pair in pairs]
        cut = any(held + 8 < declared and not is_open_ended(declared) for declared, held in sizes)
        if self._form == "nistsphere":
            count = re.search(rb"sample_count -i (\d+)", containers.read_at(self._stream, 0, 1024))
            cut, self._place = bool(count and int(count[1]) > self.header.frames), -1
            self._stream.seek(self._start)
        if cut or "lacks an end-of-stream" in told:
            log.warning(CUT_SHORT, name, self.header.frames / self.header.sample_rate)

    def blocks(self) -> Iterator[Floats]:
        for first in range(0, self.header.frames, _BLOCK):
            yield self.read(first, min(_BLOCK, self.header.frames - first))
        if "reports a hole" in self._file.extra_info:  # it plays on, but too early
            raise DecodingStopsError("one of its Ogg pages is damaged")

    def read(self, first: int, count: int) -> Floats:
        whole = self._subtype == "PCM_16"  # numpy converts those faster than libsndfile
        try:
            if first != self._place:
                self._file.seek(first)
            samples = self._file.read(count, "int16" if whole else "float32", always_2d=True)
        except soundfile.SoundFileError as error:
            raise DecodingStopsError(undecodable(error)) from None
        self._place = first + len(samples)
        if len(samples) < count:
            seconds = self._place / self.header.sample_rate
            raise DecodingStopsError(f"it is damaged: decoding stops at {seconds:.3g} s")
        if whole:
            samples = samples.astype(np.float32)
            samples *= 2**-15
        return self._mixer(samples)

    def __del__(self) -> None:
        if (
            isinstance(getattr(self, "_file", None), soundfile.SoundFile)
            and self._file.format == "RAW"
        ):
            self._stream.close()


def is_open_ended(size: int) -> bool:
    return any(abs(size - placeholder) <= _NEAR for placeholder in _OPEN_ENDED)


class DecodingStopsError(UnusableRecordingError):
    """libsndfile gave up within the file, where FFmpeg may go on."""

"""Open any audio file for reading at any place, as one channel of float32."""

import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any, Protocol

import numpy as np
import soundfile

from breathkit.arrays import Array, Floats
from breathkit.errors import BreathkitError, UnusableRecordingError, plural
from breathkit.io import paths, signatures
from breathkit.messages import log

_UNKNOWN_LENGTH = 2**63 - 1
_OPEN_ENDED = 0x7F000000  # a writer that cannot go back puts at least this size in the header
_SHORT_DATA = re.compile(r"^ *(?:data|SSND) *: (\d+) \(should be (\d+)\)", re.MULTILINE)
_IN_MEMORY = 64 << 20  # bytes of decoded sound; more goes to a temporary file
_CUT_SHORT = "%s is cut short or damaged; the %.3g s that can be read are used"


@dataclass(frozen=True)
class Header:
    sample_rate: int
    channels: int
    frames: int


class Decoder(Protocol):
    header: Header
    may_hold_nan: bool

    def read(self, first: int, count: int) -> Floats: ...


def open_decoder(stream: IO[bytes], name: str, channel: int | None) -> Decoder:
    """Use libsndfile where it knows the length, and else FFmpeg. ``channel`` None is the mean."""
    form = signatures.container_of(stream)
    if form is None and not os.fstat(stream.fileno()).st_size:
        raise UnusableRecordingError("the file is empty")
    if form is None and paths.has_table_suffix(name):
        return _from_trace(str(stream.name))
    problem = "it holds no samples"
    if form not in signatures.PACKED:
        try:
            direct = _Direct(stream, channel)
            if direct.is_sound(name):
                return direct
        except soundfile.SoundFileError as error:
            problem = _undecodable(error)
        if form is None or stream.seek(0, io.SEEK_END) < 200:  # a bare header
            raise UnusableRecordingError(problem)
        stream.seek(0)
    return _transcoded(stream, name, str(form), channel)


def _mono(samples: Array, channel: int | None) -> Floats:
    """Reduce ``(frames, channels)``."""
    count = samples.shape[1]
    _check_channel(channel, count)
    if channel is not None or count == 1:
        return np.ascontiguousarray(samples[:, channel or 0])
    return np.asarray(sum(samples.T[1:], samples[:, 0]) / np.float32(count))


def _check_channel(channel: int | None, count: int) -> None:
    if channel is not None and channel >= count:
        raise UnusableRecordingError(
            f"it has {plural(count, 'channel')}, from 0, so none is {channel}"
        )


def _undecodable(error: Exception) -> str:
    detail = getattr(error, "error_string", None) or getattr(error, "strerror", None) or error
    return f"it cannot be decoded as audio ({str(detail).removeprefix('Error : ').rstrip('.')})"


class _Direct:
    """Read through libsndfile."""

    def __init__(self, stream: IO[bytes], channel: int | None) -> None:
        self._file = file = soundfile.SoundFile(_nameless(stream))
        self._channel, self._place, self._subtype = channel, 0, file.subtype
        self.header = Header(file.samplerate, file.channels, file.frames)
        _check_channel(channel, file.channels)
        self.may_hold_nan = not self._subtype.startswith("PCM")

    def is_sound(self, name: str) -> bool:
        """Tell whether the header's length can be trusted."""
        frames = self.header.frames
        if frames in (0, _UNKNOWN_LENGTH):
            return False
        if self._file.format == "FLAC":
            try:
                self._place = self._file.seek(frames - 1)
            except soundfile.SoundFileError:
                return False
        elif self._file.format == "OGG":
            if "lacks an end-of-stream" in self._file.extra_info:
                log.warning(_CUT_SHORT, name, frames / self.header.sample_rate)
        elif sizes := _SHORT_DATA.search(self._file.extra_info):
            declared, present = map(int, sizes.groups())
            if present + 8 < declared < _OPEN_ENDED:
                log.warning(_CUT_SHORT, name, frames / self.header.sample_rate)
        return True

    def read(self, first: int, count: int) -> Floats:
        whole = self._subtype == "PCM_16"  # numpy converts those faster than libsndfile
        try:
            if first != self._place:
                self._file.seek(first)
            samples = self._file.read(count, "int16" if whole else "float32", always_2d=True)
        except soundfile.SoundFileError as error:
            raise UnusableRecordingError(_undecodable(error)) from None
        self._place = first + len(samples)
        if len(samples) < count:
            seconds = self._place / self.header.sample_rate
            raise UnusableRecordingError(f"it is damaged: decoding stops at {seconds:.3g} s")
        if whole:
            samples = samples.astype(np.float32)
            samples *= 2**-15
        return _mono(samples, self._channel)


def _nameless(stream: IO[bytes]) -> IO[bytes] | int:
    """Hide the file's suffix from soundfile. libsndfile closes a descriptor, so it gets its own."""
    if isinstance(stream, io.BytesIO):
        return stream
    return os.dup(stream.fileno())


class _Stored:
    """Read samples that were decoded beforehand."""

    may_hold_nan = True

    def __init__(self, store: IO[bytes], sample_rate: int, channels: int) -> None:
        self._store = store
        self.header = Header(sample_rate, channels, store.seek(0, io.SEEK_END) // 4)

    def read(self, first: int, count: int) -> Floats:
        self._store.seek(4 * first)
        return np.frombuffer(self._store.read(4 * count), dtype=np.float32).copy()

    def __del__(self) -> None:
        self._store.close()


def _from_trace(path: str) -> Decoder:
    """Let a belt's trace, saved as a table, stand wherever a recording can."""
    from breathkit.dsp.breaths import TRACE_RATE
    from breathkit.io.traces import read_trace

    try:
        values = read_trace(path).evenly()
    except BreathkitError as error:
        raise UnusableRecordingError(f"it is neither audio nor a trace: {error}") from None
    return _Stored(io.BytesIO(values.astype(np.float32).tobytes()), TRACE_RATE, 1)


def _transcoded(stream: IO[bytes], name: str, form: str, channel: int | None) -> Decoder:
    """Decode it all, since these containers promise neither a length nor exact seeking.

    Naming the container keeps FFmpeg from taking a file for a playlist, which could open others.
    """
    from tempfile import SpooledTemporaryFile, gettempdir

    import av

    store = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
    rate, channels, promised = 0, 0, 0.0
    failure = None
    try:
        with av.open(stream, "r", format=form, metadata_errors="ignore") as container:
            if not container.streams.audio:
                raise UnusableRecordingError("it has no audio track")
            promised = (container.duration or 0) / av.time_base
            for frame in _frames(container):
                rate, channels = frame.sample_rate, frame.layout.nb_channels
                store.write(_mono(frame.to_ndarray().T, channel).tobytes())
    except (av.FFmpegError, ValueError) as error:
        failure = _undecodable(error)
    except OSError as error:
        raise BreathkitError(
            f"cannot decode {name} into {gettempdir()}: {error.strerror}"
        ) from None
    decoder = _Stored(store, rate, channels)
    if not decoder.header.frames:
        raise UnusableRecordingError(failure or "it holds no samples")
    seconds = decoder.header.frames / rate
    if failure or (form != "wav" and seconds < 0.95 * promised - 0.25):
        log.warning(_CUT_SHORT, name, seconds)
    return decoder


def _frames(container: Any) -> Iterator[Any]:
    import av

    converter = av.AudioResampler("fltp", frame_size=1 << 15)
    try:
        for frame in container.decode(audio=0):
            frame.pts = None
            yield from converter.resample(frame)
    except (av.FFmpegError, ValueError):
        yield from converter.resample(None)
        raise
    yield from converter.resample(None)

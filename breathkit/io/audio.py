"""Decode recordings to mono float32, and cut and resample clips of them."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import soundfile
import xxhash

from breathkit.arrays import Floats
from breathkit.errors import BreathkitError, UnusableRecordingError, plural
from breathkit.io.output import open_output
from breathkit.io.paths import STDIO, has_table_suffix
from breathkit.messages import log

_SIGNATURES = (
    *(b"RIFF", b"RIFX", b"RF64", b"riff.", b"fLaC", b"OggS", b".snd", b"caff\0"),
    *(b"ID3\2", b"ID3\3", b"ID3\4", b"\xff\xfb", b"\xff\xf3", b"\xff\xe3", b"\x1aE\xdf\xa3"),
)
_UNKNOWN_LENGTH = 2**63 - 1
_END_TOLERANCE = 0.05  # seconds; annotation times are often rounded past the last sample

_piped: dict[str, bytes] = {}


def looks_like_audio(head: bytes) -> bool:
    """Recognise an audio container by its first 12 bytes."""
    return head.startswith(_SIGNATURES) or head[4:8] == b"ftyp" or head[8:11] == b"AIF"


def hold_piped(name: str, data: bytes) -> None:
    """Keep audio that came through a pipe, so that ``name`` opens it again in this process."""
    _piped[name] = data


@dataclass(frozen=True)
class Header:
    sample_rate: int
    channels: int
    frames: int


class Recording:
    """An audio file. Its samples are decoded on first use, and once only."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._samples: Floats | None = None
        self._failure: UnusableRecordingError | None = None
        self._file: soundfile.SoundFile | None = None

    @cached_property
    def header(self) -> Header:
        with self._opened() as file:
            if file.frames == 0:
                raise UnusableRecordingError("it holds no samples")
            if file.frames == _UNKNOWN_LENGTH:
                raise UnusableRecordingError("it holds no samples, or its header gives no length")
            return Header(file.samplerate, file.channels, file.frames)

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return self.header.frames / self.header.sample_rate

    @property
    def samples(self) -> Floats:
        """The mean of the channels at the file's own rate, shape ``(samples,)``."""
        if self._samples is None:
            with self._opened() as file:
                self._samples = self._decode(file)
        return self._samples

    @cached_property
    def digest(self) -> str:
        """Identifies the sound: a lossless copy under another name has the same digest."""
        return xxhash.xxh3_64_hexdigest(self.samples.data)

    def clip(self, start: float | None = None, end: float | None = None, draw: str = "") -> "Clip":
        """Return the part between two times, cut short at the recording's end."""
        duration = self.duration
        start = start or 0.0
        if start >= duration:
            raise UnusableRecordingError(
                f"a segment starts at {start:g} s, past the end at {duration:g} s"
            )
        if end is not None and end <= start:
            raise UnusableRecordingError(f"a segment starts at {start:g} s but ends at {end:g} s")
        if end is not None and end > duration + _END_TOLERANCE:
            log.warning(
                "%s: a segment ends at %g s and was cut at the end, %g s", self.path, end, duration
            )
        return Clip(self, start, duration if end is None else min(end, duration), draw)

    @contextmanager
    def _opened(self) -> Iterator[soundfile.SoundFile]:
        """Share one open file between the header and the samples, and remember a failure."""
        if self._failure:
            raise self._failure
        try:
            if self._file is None:
                self._file = soundfile.SoundFile(self._source())
            yield self._file
        except UnusableRecordingError as error:
            self._failure = error
            raise
        except (soundfile.SoundFileError, TypeError, MemoryError) as error:
            self._failure = UnusableRecordingError(self._explain(error))
            raise self._failure from None

    def _source(self) -> io.BytesIO | str:
        if self.path in _piped:
            return io.BytesIO(_piped[self.path])
        if self.path == STDIO:
            raise UnusableRecordingError(
                "this audio was piped into an earlier command and is gone; save it to a file first"
            )
        if not self.path:
            raise UnusableRecordingError("a row has a blank path")
        return _trace_as_wav(self.path) if has_table_suffix(self.path) else self.path

    def _explain(self, error: Exception) -> str:
        if self.path not in _piped:
            try:
                with open(self.path, "rb") as stream:
                    if not stream.read(1):
                        return "the file is empty"
            except OSError as cause:
                return str(cause.strerror).lower()
        detail = str(getattr(error, "error_string", error)).removeprefix("Error : ").rstrip(".")
        return f"it cannot be decoded as audio ({detail})"

    def _decode(self, file: soundfile.SoundFile) -> Floats:
        samples: Floats
        if file.subtype == "PCM_16":  # the same numbers, but numpy converts faster than libsndfile
            samples = file.read(self.header.frames, dtype="int16") * np.float32(2**-15)
        else:
            samples = file.read(self.header.frames, dtype="float32")
        if samples.ndim == 2:
            samples = samples.mean(axis=1)
        if not file.subtype.startswith("PCM") and not (finite := np.isfinite(samples)).all():
            samples[~finite] = 0
            count = plural(int((~finite).sum()), "NaN or infinite sample")
            log.warning("%s: %s set to zero", self.path, count)
        if not (samples[:1024].any() or samples.any()):
            raise UnusableRecordingError("every sample is zero")
        return samples


@dataclass(frozen=True)
class Clip:
    """A stretch of a recording, with its times in seconds. ``draw`` tells repeats of it apart."""

    recording: Recording
    start: float
    end: float
    draw: str = ""
    _resampled: dict[int, Floats] = field(default_factory=dict, repr=False, compare=False)

    @property
    def duration(self) -> float:
        return self.end - self.start

    def random(self, seed: int) -> "np.random.Generator":
        """Return random numbers that depend on this sound alone, not on its place in a batch."""
        key = f"{seed} {self.recording.digest} {self.start:.6f} {self.end:.6f} {self.draw}"
        return np.random.default_rng(list(hashlib.sha256(key.encode()).digest()))

    def samples(self, sample_rate: int | None = None) -> Floats:
        """Return at least one sample, at ``sample_rate`` or else the recording's own rate."""
        whole, native = self.recording.samples, self.recording.header.sample_rate
        first = min(round(self.start * native), len(whole) - 1)
        part = whole[first : max(round(self.end * native), first + 1)]
        if sample_rate is None or sample_rate == native:
            return part
        if sample_rate not in self._resampled:
            import soxr

            self._resampled[sample_rate] = soxr.resample(part, native, sample_rate)
        resampled = self._resampled[sample_rate]
        return resampled if len(resampled) else part[:1]


def _trace_as_wav(path: str) -> io.BytesIO:
    """Let a belt's trace, saved as a table, stand wherever a recording can."""
    from breathkit.dsp.breaths import TRACE_RATE
    from breathkit.io.traces import read_trace

    try:
        values = read_trace(path).evenly()
    except BreathkitError as error:
        raise UnusableRecordingError(f"it is neither audio nor a trace: {error}") from None
    encoded = io.BytesIO()
    soundfile.write(encoded, values, TRACE_RATE, subtype="FLOAT", format="WAV")
    encoded.seek(0)
    return encoded


def write_wav(path: str, samples: Floats, sample_rate: int) -> None:
    """Write mono audio losslessly: as 16 bits if they hold it exactly, otherwise as float."""
    scaled = samples * 32768
    whole = np.clip(scaled, -32768, 32767).astype(np.int16)
    data, subtype = (whole, "PCM_16") if np.array_equal(whole, scaled) else (samples, "FLOAT")
    encoded = io.BytesIO()
    soundfile.write(encoded, data, sample_rate, subtype=subtype, format="WAV")
    with open_output(path) as stream:
        stream.write(encoded.getbuffer())

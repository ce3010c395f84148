"""Choose how to decode a file: in place where that is exact, and otherwise all of it at once."""

import io
from contextlib import suppress
from importlib import import_module
from typing import IO, TYPE_CHECKING, cast

import numpy as np
import soundfile

from breathkit.dsp.breaths import TRACE_RATE
from breathkit.errors import BreathkitError, UnusableRecordingError
from breathkit.io.audio import containers, raw_pcm, signatures, triggered
from breathkit.io.audio.decoder import ByteRange, Decoder, Stored, Tap, undecodable
from breathkit.io.audio.mixer import Mixer
from breathkit.io.audio.sndfile import DecodingStopsError, Direct
from breathkit.messages import log
from breathkit.table import paths

if TYPE_CHECKING:
    from breathkit.io.audio.timeline import Timeline

_TRACE_READER = "breathkit.importing.traces"  # a layer above, which knows what a sheet means
_BARE_HEADER = 200  # bytes


def open_decoder(
    stream: IO[bytes], name: str, mixer: Mixer, *, damaged: bool = False, tap: Tap | None = None
) -> Decoder:
    """Open audio, or a trace. A file that is known to be ``damaged`` is not read in place.

    A file that is decoded whole gives its samples to ``tap`` meanwhile.
    """
    form = signatures.container_of(stream)
    if form is None and not stream.seek(0, io.SEEK_END):
        raise UnusableRecordingError("the file is empty")
    if form is None and paths.has_table_suffix(name):
        return _from_trace(str(stream.name), mixer.channel)
    if form is None and (first := containers.after_zeros(stream)):
        stream = cast(IO[bytes], ByteRange(stream, first, stream.seek(0, io.SEEK_END)))
        return _decoded_whole(stream, name, signatures.container_of(stream), mixer, tap)
    if form == "wav" and (samples := raw_pcm.padded_in(stream)):
        return _from_padded(stream, *samples, mixer)
    if form not in signatures.PACKED and not damaged:
        with suppress(soundfile.SoundFileError):
            head = containers.read_at(stream, 0, signatures.HEAD)
            direct = Direct(stream, form, mixer)
            if direct.seekable and direct.is_whole():
                direct.warn_if_cut(name)
                return _with_skipped_time(direct, stream, head, name)
            if (
                direct.seekable
                and len(containers.parts(stream, form)) == 1
                and direct.to_the_end(name)
            ):
                return _with_skipped_time(direct, stream, head, name)
    return _decoded_whole(stream, name, form, mixer, tap)


def _from_padded(stream: IO[bytes], form: raw_pcm.RawFormat, size: float, mixer: Mixer) -> Decoder:
    from breathkit.io.audio.timeline import Timeline

    out = Timeline()
    mixer.check(form.channels)
    out.begin(form.rate, form.channels)
    while len(data := stream.read(int(min(size, form.frame_bytes << 16)))) >= form.frame_bytes:
        out.add(mixer(form.decoded(data)), form.rate)
        size -= len(data)
    if not out.seconds:
        raise UnusableRecordingError("it holds no samples")
    return out.finished()


def _with_skipped_time(direct: Direct, stream: IO[bytes], head: bytes, name: str) -> Decoder:
    if head.startswith(b"RIFF") and triggered.may_be_triggered(head, name):
        first = direct.mono_16_bit_from
        return triggered.expanded(direct, stream, first, head) if first else direct
    return direct


def _decoded_whole(
    stream: IO[bytes], name: str, form: str | None, mixer: Mixer, tap: Tap | None
) -> Decoder:
    from tempfile import gettempdir

    from breathkit.io.audio.timeline import Timeline

    out, parts, failures = Timeline(tap), containers.parts(stream, form), []
    for first, stop in parts:
        try:
            _decode_part(cast(IO[bytes], ByteRange(stream, first, stop)), name, form, mixer, out)
        except UnusableRecordingError as error:
            failures.append(error)
        except OSError as error:
            raise BreathkitError(
                f"cannot decode {name} into {gettempdir()}: {error.strerror}"
            ) from None
    if len(failures) == len(parts):
        out.close()
        raise failures[0]
    if failures:
        log.warning(
            "%s: one of the streams that are joined in it is left out: %s", name, failures[0]
        )
    return out.finished()


def _decode_part(
    stream: IO[bytes], name: str, form: str | None, mixer: Mixer, out: "Timeline"
) -> None:
    """Prefer libsndfile, whose samples are those that stored models were trained on."""
    problem, stale, damaged, position = "it holds no samples", False, False, out.position()
    if form not in signatures.PACKED and not containers.has_several_tracks(stream):
        try:
            direct = Direct(stream, form, mixer)
            if direct.is_whole():
                out.begin(direct.header.sample_rate, direct.header.channels)
                for block in direct.blocks():
                    out.add(block, direct.header.sample_rate)
                direct.warn_if_cut(name)
                return
            stale = form == "wav" and direct.header.frames > 0 and not direct.is_mpeg
        except soundfile.SoundFileError as error:
            problem = undecodable(error)
        except DecodingStopsError:
            out.go_back(position)
            damaged = True
        if stream.seek(0, io.SEEK_END) < _BARE_HEADER:
            raise UnusableRecordingError(problem)
        stale = stale or (form == "wav" and containers.wav_goes_on(stream))
    from breathkit.io.audio import ffmpeg

    stream.seek(0)
    ffmpeg.decode(stream, name, form, mixer, out, stale=stale, damaged=damaged)
    if stale:
        log.warning("%s holds more than its header says; all %.4g s are used", name, out.seconds)


def _from_trace(path: str, channel: int | None) -> Decoder:
    """Let a belt's trace, saved as a table, stand wherever a recording can."""
    samples = import_module(_TRACE_READER).trace_samples(path, channel)
    return Stored(io.BytesIO(samples.astype(np.float32).tobytes()), TRACE_RATE, 1)

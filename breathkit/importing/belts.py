"""A trace: values in time, such as a chest belt's, from a table or an audio file."""

from contextlib import suppress

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.breaths import TRACE_RATE
from breathkit.errors import BreathkitError, UnusableRecordingError
from breathkit.importing.traces import Trace, read_trace_table
from breathkit.io.audio.recording import Clip, Recording
from breathkit.table import paths

TOLERANCE = 0.5  # seconds by which a trace may be longer or shorter than its recording
SLOWEST_SOUND = 1000  # Hz; what is sampled more slowly is a trace
_SLOW = 0.95  # share of a belt's variance that is left after smoothing over 0.1 s


def read_trace(
    path: str, *, recording: str = "", column: str = "", one_of_several: bool = False
) -> Trace:
    """Read a trace at any rate. ``recording`` and ``column`` pick one out of a table of several."""
    if not paths.has_audio_suffix(path):
        return Trace(*read_trace_table(path, recording, column, one_of_several))
    try:
        return trace_of(Recording(path).clip())
    except UnusableRecordingError as error:
        raise BreathkitError(f"cannot read the trace {path}: {error}") from None


def check_length(trace: Trace, file: str, path: str, end: float, *, whole: bool) -> None:
    """Refuse a belt trace that does not cover its recording, or the part of it that is used."""
    if not whole:
        with suppress(UnusableRecordingError):  # features outlive their audio
            end, whole = Recording(path).duration, True
    first, last, slack = trace.times[0], trace.times[-1], TOLERANCE + min(trace.step, 1)
    if abs(first) > slack or last < end - slack or (whole and last > end + TOLERANCE):
        hint = " Are its times in milliseconds?" if last > 500 * end else ""
        raise BreathkitError(
            f"the trace {file} runs from {first:g} to {last:g} s, but {path} from 0 to {end:g} s. "
            f"They may differ by {TOLERANCE:g} s.{hint}"
        )


def belt_trace(clip: Clip) -> Trace:
    """Read a recording as a belt's trace. Refuse one that is audio."""
    if not is_belt(clip):
        raise UnusableRecordingError(
            "it is sound, not a belt's trace. For speech give --encoder, such as speech-pauses"
        )
    return trace_of(clip)


def is_belt(clip: Clip) -> bool:
    """Tell a belt's trace from audio, by a very low sample rate or by 5 s of very slow signal."""
    rate = clip.recording.header.sample_rate
    if rate < SLOWEST_SOUND:
        return True
    samples = clip.part(clip.start, clip.start + 60).samples()
    slow = _block_means(samples, rate // 10)
    return bool(len(slow) >= 50 and slow.var() > _SLOW * samples.var())


def trace_of(clip: Clip) -> Trace:
    """Read any recording as a trace, without checking that it is one."""
    rate = clip.recording.header.sample_rate
    size = max(1, rate // (4 * TRACE_RATE))
    clip.recording.require_sound()
    stop, stride = round(clip.end * rate), size << 12
    firsts = range(
        round(clip.start * rate), max(stop - size + 1, round(clip.start * rate) + 1), stride
    )
    reads = (
        clip.recording.read(first, max(min(first + stride, stop), first + 1)) for first in firsts
    )
    values = np.concatenate([_block_means(samples, size) for samples in reads])
    return Trace(clip.start + (size * np.arange(len(values)) + (size - 1) / 2) / rate, values)


def _block_means(samples: Floats, size: int) -> Floats:
    size = min(size, len(samples))
    whole = samples[: len(samples) // size * size].reshape(-1, size)
    return np.asarray(whole.mean(axis=1, dtype=np.float64))

"""Time that a file skips, channels that differ, and pipes."""

import io
import signal
import struct
import subprocess
import time
from functools import partial
from pathlib import Path

import av
import numpy as np
import psutil
import pytest
import soundfile

import breathkit
from breathkit.io import Recording
from tests.support import BIN, bursts, noise, shell, wav


def starts(path, **options):
    rows = breathkit.segment(breathkit.read(path, **options), method="energy", jobs=1)
    return [start for start, _ in rows.spans()]


def encoded(parts, form, codec, rate):
    """Encode pairs of a time and ``(channels, samples)``, each at its time."""
    with av.open(stream := io.BytesIO(), "w", format=form) as box:
        layout = ("mono", "stereo")[len(parts[0][1]) - 1]
        track = box.add_stream(codec, rate, layout=layout)
        for start, samples in parts:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", layout)
            frame.sample_rate, frame.pts = rate, start * rate
            box.mux(track.encode(frame))
        box.mux(track.encode())
    return stream.getvalue()


def test_a_gap_of_over_an_hour_keeps_the_containers_times_and_is_not_heard(caplog):
    sound = bursts([(1, 1.5)], 3)[None]
    Path("a.mka").write_bytes(encoded([(0, sound), (4000, sound)], "matroska", "pcm_s16le", 8000))
    recording = Recording("a.mka")
    assert recording.duration == pytest.approx(4003, abs=0.01)
    assert recording.clip(4001.1, 4001.4).samples().std() > 0.05
    counts = breathkit.predict("coughs", "a.mka", by="hour")
    assert [round(float(cell)) for cell in counts.column("seconds")] == [3, 3]
    assert "3997 s of gaps in the file are left out" in caplog.text


def test_a_triggered_recording_gets_its_length_and_its_quiet_counts_as_heard():
    sound = (bursts([(0.2, 0.6)], 1.024) * 32767).astype("<i2").tobytes()
    marker = np.r_[np.where(120_000 >> np.arange(32) & 1, 1, -1), np.zeros(224)].astype("<i2")
    samples = sound[:468] + sound + marker.tobytes() + sound  # the first block ends at byte 512
    form = struct.pack("<IHHIIHH", 16, 1, 1, 8000, 16000, 2, 16)
    head = b"WAVEfmt " + form + b"data" + struct.pack("<I", len(samples))
    for name in ("20260110_220000T.WAV", "other.wav"):
        Path(name).write_bytes(b"RIFF" + struct.pack("<I", len(head + samples)) + head + samples)
    recording, second = Recording("20260110_220000T.WAV"), 234 + 8192 + 120_000 * 256
    assert recording.header.frames == second + 8192
    np.testing.assert_array_equal(
        recording.read(second - 1, second + 8192)[1:] * 32768, np.frombuffer(sound, "<i2")
    )
    counts = breathkit.predict("coughs", recording.path, by="recording")
    assert float(counts.column("seconds")[0]) == pytest.approx(recording.duration, abs=0.01)
    assert Recording("other.wav").duration < 3


@pytest.mark.parametrize("dead", [0, 0.25, np.resize([1, 0, -1], 52 * 8000) / 32768], ids=range(3))
@pytest.mark.parametrize("model", ["coughs", "coughs-0.2.0"])
def test_dead_input_is_left_out_of_the_seconds_and_named(dead, model, caplog):
    path = wav("a.wav", np.append(noise(8, level=0.01), dead + np.zeros(52 * 8000)))
    assert breathkit.predict(model, path, by="hour").column("seconds") == ["8.0"]
    assert "52 s of dead input are left out of every rate: 8.0 to 60.0 s" in caplog.text


@pytest.mark.parametrize(
    ("left", "problem"),
    [
        (noise(4, level=0.2), "drowned"),
        (20 * bursts([(1, 2)], 4, level=0.01, floor=1e-4), ""),
        (np.zeros(32000), "silent"),
    ],
    ids=["hissing", "louder", "dead"],
)
def test_a_hissing_channel_is_named(left, problem, caplog):
    path = wav("a.wav", np.c_[left, bursts([(1, 2)], 4, level=0.01, floor=1e-4)])
    assert breathkit.scan(path, quality=True).column("problems") == [problem]
    assert ("Give --channel 1" in caplog.text) == (problem == "drowned")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_channel_is_followed_across_a_change_to_mono(order, caplog):
    sound = bursts([(1, 2)], 3)
    parts = [np.stack([noise(3, level=1e-3), sound]), sound[None]]
    Path("a.aac").write_bytes(
        b"".join(encoded([(0, parts[k])], "adts", "aac", 8000) for k in order)
    )
    assert starts("a.aac", channel="right") == pytest.approx([1.1, 4.3], abs=0.15)
    assert "a.aac changes between" in caplog.text


@pytest.mark.parametrize(
    ("size", "warns"), [(2_800_000_000, True), (0x7FFFFFFF, False), (1 << 31, False)]
)
def test_a_large_promise_is_no_placeholder(size, warns, caplog):
    content = Path(wav("a.wav", subtype="PCM_16")).read_bytes()
    sizes = [struct.pack("<I", size + more) for more in (36, 0)]
    Path("a.wav").write_bytes(content[:4] + sizes[0] + content[8:40] + sizes[1] + content[44:])
    assert Recording("a.wav").duration == 1
    assert ("cut short" in caplog.text) == warns


def piped(content, options=""):
    Path("bytes").write_bytes(content)
    return shell(f"cat bytes | breathkit scan --quality {options} - out.csv", ".")


def test_an_endless_w64_and_bare_samples_are_read_from_a_pipe():
    samples = (noise() * 32768).astype("<i2")
    soundfile.write("a.w64", samples, 8000)
    content, digest = bytearray(Path("a.w64").read_bytes()), Recording("a.w64").digest
    size = content.index(b"data") + 16
    content[16:24], content[size : size + 8] = b"\xff" * 8, b"\xff" * 7 + b"\x7f"
    for given, options in ((content, ""), (samples.tobytes(), "--raw S16_LE:8000")):
        assert piped(given, options).returncode == 0
        assert breathkit.read("out.csv").column("audio_id") == [digest]
    assert "leave --raw out" in piped(content, "--raw s16le:8000").stderr


@pytest.mark.parametrize("start", [b"", b"\xff\xfb", b"\xff\xfe", b"\xff\xf1"])
def test_bare_samples_are_refused_with_the_way_out(start):
    done = piped(start + (noise(level=0.003) * 32768).astype("<i2").tobytes())
    assert (done.returncode, "--raw s16le:16000" in done.stderr) == (1, True)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_an_endless_pipe_has_bounded_memory_and_ends_on_a_signal(number):
    line = [BIN / "breathkit", "predict", "--by", "hour", "--raw", "s16le:8000", "coughs", "-"]
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(line, stdin=subprocess.PIPE, bufsize=0, preexec_fn=heeding) as process:
        sizes = []
        for _ in range(2):
            for _ in range(80):
                process.stdin.write(bytes(1 << 20))
            sizes.append(psutil.Process(process.pid).memory_info().rss)
        process.send_signal(number)
        with pytest.raises(BrokenPipeError):  # noqa: PT012
            deadline = time.monotonic() + 20
            while time.monotonic() < deadline:
                process.stdin.write(bytes(4096))
        assert process.wait() == 128 + number
    assert sizes[1] < sizes[0] + (20 << 20)

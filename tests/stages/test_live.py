"""``predict --live``. No test is timed: each waits for what must come while the pipe is open."""

import io
import signal
import subprocess
import time
from collections import deque
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import soxr

import breathkit
from breathkit.importing.clocks.streams import StreamClock
from breathkit.io.audio.live import LiveAudio, Packet
from breathkit.io.audio.raw_pcm import RawFormat
from breathkit.monitoring.hourly import hourly_table
from tests.simulated_days import RATE, marked_coughs, with_coughs
from tests.support import BIN, chest, noise, shell, wav

STARTS = [1, 2, 29.8, 34.9, 35.6, 64.7, 119.9, 129]


@pytest.fixture(scope="module")
def coughing(data):
    return with_coughs(130, STARTS, marked_coughs())[0]


def as_bytes(samples):
    return (samples * 32767).astype("<i2").tobytes()


@pytest.mark.parametrize(
    ("form", "rate"), [("wav", 44100), ("flac", 16000), ("mp3", 16000), ("w64", 8000)]
)
def test_the_rows_are_those_of_the_same_audio_as_a_file(coughing, form, rate):
    soundfile.write(f"a.{form}", soxr.resample(coughing, RATE, rate), rate)
    live, stored = (
        breathkit.merge([*breathkit.predict_live("coughs", f"a.{form}")]),
        breathkit.predict("coughs", f"a.{form}"),
    )
    assert len(live) == len(stored) >= len(STARTS) - 1
    assert live.column("bout") == stored.column("bout")
    for title in ("start", "end", "score"):
        ours, theirs = (np.array(one.column(title), float) for one in (live, stored))
        np.testing.assert_allclose(ours, theirs, atol=0.002 if form != "mp3" else 0.1)


def test_breaths_come_at_the_times_and_with_the_labels_of_the_file():
    path = wav("a.wav", chest([3, 20, 21], seconds=70), 4000)
    live, stored = (
        breathkit.merge([*breathkit.predict_live("lung-sounds", path)]),
        breathkit.predict("lung-sounds", path),
    )
    np.testing.assert_allclose(live.spans(), stored.spans(), atol=0.05)
    assert live.column("prediction") == stored.column("prediction")
    assert {*live.column("prediction")} == {"normal", "wheeze"}
    assert [*live.stored("-")] == [*stored.without("breathkit").columns, "clock", "breathkit"]


def test_breaths_get_the_same_answers_however_their_sound_arrives(monkeypatch):
    sound, now = chest([3, 20, 21], seconds=70), time.time()
    # No time passes, or a slow machine would take the gaps between these packets for a pause.
    monkeypatch.setattr("breathkit.stages.live.time", SimpleNamespace(time=lambda: now))

    def answers(seconds_at_once):
        size = round(seconds_at_once * 4000)
        pieces = deque(
            piece for k in range(0, len(sound), size) for piece in (sound[k : k + size], None)
        )

        def next_block(audio, timeout):
            if not pieces:
                raise EOFError
            piece = pieces.popleft()
            return None if piece is None else Packet(piece, 4000, now)

        monkeypatch.setattr(LiveAudio, "next_block", next_block)
        rows = breathkit.merge([*breathkit.predict_live("lung-sounds", wav("a.wav", noise()))])
        return [rows.column(title) for title in ("start", "end", "p_normal", "prediction", "sure")]

    steady = answers(0.1)
    assert steady[3].count("wheeze") == 3
    assert answers(45) == steady


@contextmanager
def listening(*options):
    line = [BIN / "breathkit", "predict", "--live", *options, "coughs", "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(line, bufsize=0, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_rows_come_while_the_pipe_is_open_and_a_stall_is_named(coughing):
    with listening() as process:
        before = time.time()
        process.stdin.write(RawFormat("s16le", RATE).header() + as_bytes(coughing[: 3 * RATE]))
        text = b"".join(process.stdout.readline() for _ in range(3))
        assert b"has stalled" in process.stderr.readline()
    rows = breathkit.Table.parse(text.decode(), name="rows", folder=None)
    assert [round(start) for start, _ in rows.spans()] == [1, 2]
    clock = datetime.fromisoformat(rows.column("clock")[0])
    assert before - 6 < clock.timestamp() < time.time()
    assert not list(Path().iterdir())


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_with_the_last_rows_written(coughing, number):
    with listening("--raw", "s16le:8000") as process:
        process.stdin.write(as_bytes(coughing[: 37 * RATE]))
        early = [process.stdout.readline() for _ in range(4)]
        process.send_signal(number)
        late = process.stdout.readlines()
        assert process.wait() == 128 + number
    assert [round(float(line.split(b",")[1])) for line in early[1:] + late] == [1, 2, 30, 35, 36]


def test_rows_are_appended_under_one_header_and_say_what_was_heard(coughing):
    wav("a.wav", np.concatenate([coughing[: 10 * RATE], np.zeros(50 * RATE), coughing[: 3 * RATE]]))
    line = "breathkit predict --live coughs - < a.wav >> coughs.csv"
    done = shell(line, ".")
    assert "50.0 s of dead input" in done.stderr
    hours = hourly_table(breathkit.read("coughs.csv"))[0]
    assert sum(map(float, hours.column("seconds"))) == pytest.approx(13, abs=0.01)
    assert shell(line, ".").returncode == 0
    assert len(breathkit.read("coughs.csv")) == 8
    assert "other columns" in shell(line.replace("coughs -", "lung-sounds -"), ".").stderr


def test_the_clock_moves_on_with_lost_sound_but_not_with_sound_that_was_held_up():
    def origins(arrivals):
        clock = StreamClock(None)
        for second, arrival in enumerate(arrivals):
            clock.note(Packet(np.zeros(10), 10, 1000 + arrival), second)
        return [clock.origin(second) - 1000 for second in range(len(arrivals))]

    assert origins([1, 2, 63, 64]) == [0, 0, 60, 60]
    assert origins([1, 2, 6, 6, 6, 6, 7]) == [0] * 7


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--by day coughs", "--live takes no --by"),
        ("speech-pauses", "needs the whole recording"),
        ("lung-quality", "needs the whole recording"),
        ("coughs", "--raw s16le:16000"),
    ],
)
def test_what_cannot_be_followed_is_refused(line, words):
    soundfile.write(stream := io.BytesIO(), noise(), RATE, "PCM_16", format="RAW")
    Path("bytes").write_bytes(stream.getvalue())
    done = shell(f"breathkit predict --live {line} - < bytes", ".")
    assert done.returncode
    assert words in done.stderr

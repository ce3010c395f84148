"""Clocks and streams as recorders, phones and spreadsheets write them."""

import struct
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.compat.heard import cell_of, entry_of
from breathkit.importing.clocks import with_clocks
from breathkit.importing.clocks.names import from_name
from breathkit.importing.coverage import Recorded
from breathkit.io import Recording
from breathkit.io.audio.live import LiveAudio
from tests.simulated_days import write_m4a
from tests.support import noise, table_of, tone, wav


@pytest.mark.parametrize(
    ("name", "clock"),
    [
        ("a_20251103T120000-0300.wav", "12:00:00-03:00"),
        ("b_20251103T120000.123+1000.wav", "12:00:00.123+10:00"),
        ("c_2025-11-03T22-50-00.123Z.wav", "22:50:00.123Z"),
        ("d_2025-11-03 12.00.00-03:30.wav", "12:00:00-03:30"),
        ("e_20251103_120000_UTC.wav", "12:00:00Z"),
        ("f_20251103_120000-0001.wav", "12:00:00"),
        ("WhatsApp Audio 2025-11-03 at 11.50.00 p.m..wav", "23:50:00"),
        ("WhatsApp Audio 2025-11-03 at 12.10.00 a. m..wav", "00:10:00"),
        ("rec_2025-11-03_11-50-00_PM.wav", "23:50:00"),
        ("rec_2025-11-03_11-50-00_PMX.wav", "11:50:00"),
    ],
)
def test_a_name_keeps_its_offset_and_its_half_of_the_day(name, clock):
    assert from_name(name).isoformat() == datetime.fromisoformat(f"2025-11-03T{clock}").isoformat()


def riff(samples, comment=b"", block=2, bits=16, rate=8000, size=None):
    note = comment.ljust(-(-len(comment) // 2) * 2)
    chunks = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 1, rate, rate * block, block, bits)
    chunks += (
        b"LIST"
        + struct.pack("<I", len(note) + 12)
        + b"INFOICMT"
        + struct.pack("<I", len(note))
        + note
    ) * bool(note)
    chunks += b"data" + struct.pack("<I", size or len(samples)) + samples
    return b"RIFF" + struct.pack("<I", size or len(chunks) + 4) + b"WAVE" + chunks


def pcm(samples):
    return (samples * 32767).astype("<i2").tobytes()


def clocks(source, **options):
    return breathkit.scan(breathkit.read(source, **options), jobs=1).get("clock")


def test_metadata_that_disagrees_with_the_name_is_named_and_either_can_be_chosen(caplog):
    comment = b"Recorded at 22:00:00 03/07/2025 by AudioMoth 01 at gain setting 2"  # firmware 1.0
    Path("20250703_223000.wav").write_bytes(riff(pcm(noise()), comment))
    assert clocks(".") == ["2025-07-03T22:00:00+00:00"]
    assert "--clock-from name" in caplog.text
    assert clocks(".", clock_from="name") == ["2025-07-03T22:30:00+00:00"]


def test_a_voice_memos_time_is_its_start():
    write_m4a("memo.m4a", noise(10), created=datetime.fromisoformat("2025-11-03T22:00:00Z"))
    assert clocks(".") == ["2025-11-03T21:59:50+00:00"]  # as Android writes it
    content = bytearray(Path("memo.m4a").read_bytes())
    place = content.find(b"mvhd") + 12
    content[place : place + 4] = (int.from_bytes(content[place : place + 4]) + 10).to_bytes(4)
    Path("memo.m4a").write_bytes(content)
    assert clocks(".") == ["2025-11-03T22:00:00+00:00"]


def test_a_triggered_file_that_was_expanded_counts_its_quiet():
    comment = b"Recorded at 22:00:00 03/07/2025 (UTC) by AudioMoth 01. Amplitude threshold was 512."
    Path("a.wav").write_bytes(riff(pcm(np.r_[noise(), np.zeros(32000)]), comment))
    assert breathkit.predict("coughs", "a.wav", by="recording").column("seconds") == ["5.0"]


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["03/11/2025 23:50", "25/11/2025 23:50"], ["11-03", "11-25"]),
        (["11/03/2025 11:50 PM", "11/25/2025 11:50 PM"], ["11-03", "11-25"]),
        (["03.11.2025 23:50"], ["11-03"]),
        (["03/11/2025 23:50"], None),
        (["0001-01-01T00:00:00"], None),
    ],
)
def test_a_spreadsheets_clock_is_read_unless_it_is_ambiguous(cells, days, caplog):
    table = with_clocks(
        table_of(path=[f"{k}.wav" for k in range(len(cells))], clock=cells), zone="Europe/Berlin"
    )
    assert table.column("clock") == (
        [f"2025-{day}T23:50:00+01:00" for day in days] if days else cells
    )
    assert ("--clock-pattern" in caplog.text) == (days is None)


def test_midnight_in_a_workbook_is_a_time():
    book = openpyxl.Workbook()
    book.active.append(["path", "clock"])
    book.active.append([wav("a.wav"), datetime(2025, 11, 3)])
    book.save("t.xlsx")
    assert clocks("t.xlsx") == ["2025-11-03T00:00:00"]


def streamed(content):
    Path("stream").write_bytes(content)
    with open("stream", "rb") as stream:
        audio, blocks = LiveAudio(stream.fileno(), "stream", None, None), []
        with pytest.raises(EOFError):  # noqa: PT012
            while block := audio.next_block(5):
                blocks.append(block.samples)
    return np.concatenate(blocks)


def test_arecords_24_bits_in_four_bytes():
    content = riff((tone(440) * 2**23).astype("<i4").tobytes(), block=4, bits=24, size=1 << 31)
    np.testing.assert_allclose(streamed(content), tone(440), atol=1e-6)
    np.testing.assert_allclose(Recording("stream").clip().samples(), tone(440), atol=1e-6)


def test_pipewires_little_endian_au():
    content = b"dns." + struct.pack("<5I", 24, 0xFFFFFFFF, 3, 8000, 1) + pcm(tone(440))
    np.testing.assert_allclose(streamed(content), tone(440), atol=1e-4)
    np.testing.assert_allclose(Recording("stream").clip().samples(), tone(440), atol=1e-4)


@pytest.mark.parametrize("length", [8000, (65536 - 46) // 2])
def test_a_recorder_may_restart_with_another_rate(length):
    first, second = (
        riff(pcm(noise(5)[:length]), size=0xFFFFFFFF),
        riff(pcm(noise(2, 48000)), rate=48000, size=0xFFFFFFFF),
    )
    assert len(streamed(first + second)) == pytest.approx(length + 16000, abs=800)


def test_a_noise_gate_does_not_overfill_a_cell():
    spans = [(1.3 * k, 1.3 * k + 0.2) for k in range(20000)]
    entry = entry_of(Recorded("", "-", datetime(2025, 1, 1), spans), "-", 0)
    assert len(cell_of([entry])) < 30000
    assert np.diff(entry[-1]).sum() == pytest.approx(4000, abs=1)


def test_a_path_pattern_must_name_columns():
    with pytest.raises(BreathkitError, match="must name new columns"):
        breathkit.read(table_of(path=["a/b.wav"]), path_pattern="a/*")

"""When a recording starts: by a column, its metadata or its name."""

import struct
from datetime import datetime
from pathlib import Path

import pytest

import breathkit
from breathkit import BreathkitError
from tests.simulated_days import write_m4a
from tests.support import noise, table_of, wav


def clock_of(path, **options):
    return breathkit.scan(breathkit.read(path, **options), jobs=1).get("clock")[0]


def with_chunks(path, **chunks):
    """Write a WAV with further chunks after its samples."""
    content = Path(wav(path, subtype="PCM_16")).read_bytes()
    for name, body in chunks.items():
        content += name.encode() + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)
    Path(path).write_bytes(content[:4] + struct.pack("<I", len(content) - 8) + content[8:])
    return path


def comment(text):
    return b"INFOICMT" + struct.pack("<I", 128) + text.encode().ljust(128, b"\0")


@pytest.mark.parametrize(
    ("name", "clock"),
    [
        ("2025-11-03_23-50-00", "2025-11-03T23:50:00"),
        ("P07 2025-11-03 23.50.00", "2025-11-03T23:50:00"),
        ("24F3190361DA539A_20251103_235000T", "2025-11-03T23:50:00"),
        ("SMM01_0+1_20251103$235000", "2025-11-03T23:50:00"),
        ("REC20251103235000", "2025-11-03T23:50:00"),
        ("20251103T235000Z", "2025-11-03T23:50:00+00:00"),
        ("20251103T235000+0530", "2025-11-03T23:50:00+05:30"),
        ("20251103_235000-0001", "2025-11-03T23:50:00"),
        ("Recording 2025-11-03 at 11.50.00 PM", "2025-11-03T23:50:00"),
        ("2025-11-03 07h05", "2025-11-03T07:05:00"),
        ("251103_0012", ""),
        ("20251103_0012", ""),
        ("20251103_001", ""),
        ("2025-11-03_01_02", ""),
        ("2025-13-03_23-50-00", ""),
        ("2023022018002_rrinervas_10", ""),
        ("19700101_000512", ""),
    ],
)
def test_a_name_gives_its_time_and_a_counter_gives_none(name, clock):
    assert clock_of(wav(f"{name}.wav")) == clock


def test_counters_that_look_like_seconds_after_midnight_are_no_time(caplog):
    for number in (1, 2, 3):
        wav(f"in/20251103_00000{number}.wav", noise(5))
    assert "clock" not in breathkit.scan("in", jobs=1)
    assert "counter" in caplog.text


def test_a_pattern_and_a_zone_can_be_stated():
    path = wav("250701/take_2350.wav")
    options = {"clock_pattern": "%y%m%d/take_%H%M", "zone": "America/New_York"}
    assert clock_of(path, **options) == "2025-07-01T23:50:00-04:00"
    for wrong, words in (
        ({"zone": "Mars/Base"}, "--zone takes"),
        ({"clock_pattern": "%H"}, "a year"),
    ):
        with pytest.raises(BreathkitError, match=words):
            clock_of(path, **wrong)


BEXT = bytes(320) + b"2025:11:0323-50-00"


@pytest.mark.parametrize(
    ("chunks", "clock"),
    [
        ({"LIST": comment("Recorded at 23:50:00 03/11/2025 (UTC) by AudioMoth")}, "+00:00"),
        ({"LIST": comment("Recorded at 23:50:00 03/11/2025 (UTC-0:30) by AudioMoth")}, "-00:30"),
        ({"guan": b"GUANO|Version: 1.0\nTimestamp: 2025-11-03T23:50:00+01:00\n"}, "+01:00"),
        ({"guan": b"GUANO|Version: 1.0\nTimestamp: 2025-11-03 23:50:00+0100"}, "+01:00"),
        ({"bext": BEXT + struct.pack("<Q", 8000 * 85800 + 4000)}, ".500"),
        ({"bext": BEXT + struct.pack("<Q", 8000 * 3600)}, ""),
    ],
)
def test_metadata_comes_before_the_name_and_keeps_its_offset(chunks, clock):
    assert clock_of(with_chunks("20200101_120000.wav", **chunks)) == f"2025-11-03T23:50:00{clock}"


def test_a_column_comes_first_and_the_source_is_said_once(caplog):
    caplog.set_level("INFO")
    paths = [with_chunks(f"{k}.wav", bext=BEXT) for k in range(3)]
    table = table_of(path=paths, clock=["2024-01-02 03:04:05", "", ""])
    rows = breathkit.segment(
        breathkit.scan(table, jobs=1), method="fixed", settings={"length": 0.5}
    )
    assert rows.column("clock")[:3] == [
        "2024-01-02T03:04:05",
        "2024-01-02T03:04:05.500",
        "2025-11-03T23:50:00",
    ]
    assert caplog.text.count("the clock is taken") == 1
    assert "the column clock for 1 recording, Broadcast WAV for 2 recordings" in caplog.text


def test_a_users_column_that_is_no_time_is_left_alone_and_a_doubtful_date_is_not_guessed(caplog):
    table = table_of(path=[wav("a.wav"), wav("b.wav")], clock=["3", "01/02/2024 10:00"])
    assert breathkit.segment(table, method="fixed", settings={"length": 1}).column(
        "clock"
    ) == table.column("clock")
    with pytest.raises(BreathkitError, match="needs the time"):
        breathkit.predict("coughs", table, by="day")
    stated = breathkit.read(table, clock_pattern="%d/%m/%Y %H:%M")
    assert stated.column("clock") == ["", "2024-02-01T10:00:00"]
    assert (stated.column("input_clock")[0], "a.wav ('3')" in caplog.text) == ("3", True)


def test_a_phones_stamp_is_named_as_perhaps_the_end_and_gives_a_name_its_offset(caplog):
    made = datetime.fromisoformat("2025-08-16T09:07:28+00:00")
    named, bare = (
        write_m4a(name, noise(14), created=made) for name in ("2025-08-16-11-07-14.m4a", "a.m4a")
    )
    assert clock_of(named) == "2025-08-16T11:07:14+02:00"
    assert not caplog.text
    assert clock_of(bare) == "2025-08-16T09:07:14+00:00"
    assert "Android writes the end there" in caplog.text
    assert clock_of(write_m4a("b.m4a", noise())) == ""


def test_a_clock_that_was_never_set_is_named(caplog):
    text = comment("Recorded at 00:05:12 01/01/1970 (UTC) by AudioMoth")
    assert clock_of(with_chunks("19700101_000512.WAV", LIST=text)) == ""
    assert "never set" in caplog.text


def test_an_edf_has_its_start():
    import edfio

    signal = edfio.EdfSignal(noise(10, 10).astype(float), 10, label="Thorax")
    start = datetime(2025, 11, 3, 23, 50)
    recording = edfio.Recording(startdate=start.date())
    edfio.Edf([signal], recording=recording, starttime=start.time()).write("a.edf")
    assert clock_of("a.edf") == "2025-11-03T23:50:00"


def test_a_row_follows_its_zone_across_the_change_to_summer_time():
    rows = breathkit.read(wav("20250330_015959.wav", noise(2)), zone="Europe/Berlin")
    breathkit.segment(rows, method="fixed", settings={"length": 1}).save("rows.csv")
    expected = ["2025-03-30T01:59:59+01:00", "2025-03-30T03:00:00+02:00"]
    assert breathkit.featurize("rows.csv", kind="ssd").table.column("clock") == expected


@pytest.mark.parametrize(
    ("name", "words"), [("20250330_023000", "skips"), ("20251026_023000", "twice")]
)
def test_a_time_that_the_zone_lacks_or_repeats_is_named(name, words, caplog):
    assert clock_of(wav(f"{name}.wav"), zone="Europe/Berlin").endswith("+02:00")
    assert words in caplog.text

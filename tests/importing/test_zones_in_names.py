"""What follows the time in a file's name: a zone, a counter or the end of a range."""

import pytest

import breathkit
from breathkit.importing.clocks.names import from_name
from tests.support import wav

ISO, SPACED, COMPACT = "2025-11-03T22-00-00", "2025-11-03 22.00.00", "20251103_220000"


@pytest.mark.parametrize(
    ("name", "offset"),
    [
        *((ISO + end, "-03:00") for end in ("-03-00", "-03_00", "-03.00", "-0300", "-03:00")),
        *((ISO + end, "+05:30") for end in ("+05-30", "+05_30", "+0530", "+05-30_2", "_+0530")),
        *((SPACED + end, "-03:00") for end in (" -0300", " UTC-3", " (GMT-03-00)", "_utc-03")),
        *((COMPACT + end, "+05:45") for end in ("+05-45", "_UTC+5.45", " +0545", "GMT+0545")),
        *((COMPACT + end, "+00:00") for end in ("Z", "z", "_utc", "_UTC_2", "_UTC-0017")),
        *((ISO + end, "+01:00") for end in ("+01", "+01_02", "+01-00-02")),
        *((ISO + end, "") for end in ("-0001", "-2", "_03", "-23-00-00", "-06-00-00", "-230000")),
        *((COMPACT + end, "") for end in ("-01", "-001", "_P03", "_left", "-2300", "_ESTHER")),
    ],
)
def test_an_offset_is_read_and_a_counter_or_range_is_not(name, offset, caplog):
    assert from_name(f"rec_{name}.wav").isoformat() == f"2025-11-03T22:00:00{offset}"
    assert not caplog.text


@pytest.mark.parametrize(
    ("start", "rest"),
    [
        *((ISO, rest) for rest in ("-03", "+1", "+05-15", "+2500", "EST", "UTC+5.5", "m0300")),
        *((COMPACT, rest) for rest in ("-0300", "-03-00", "CEST", "Europe-Berlin")),
        ("2025-11-03 22:00", "-06:00"),
    ],
)
def test_what_may_be_a_zone_is_named(start, rest, caplog):
    gap = "_" * rest[0].isalpha()
    assert from_name(f"{start}{gap}{rest}.wav").isoformat() == "2025-11-03T22:00:00"
    assert f"'{rest}' after the time was not understood" in caplog.text


def test_the_offset_moves_the_clock_into_the_zone():
    rows = breathkit.read(wav(f"rec_{ISO}-03-00.wav"), zone="UTC")
    assert breathkit.scan(rows, jobs=1).column("clock") == ["2025-11-04T01:00:00+00:00"]

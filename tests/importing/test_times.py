"""Times under other names and in other units."""

import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import bursts, noise, wav


def sheet(content, name="t.csv"):
    Path(name).write_text(content)
    return name


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("start_time,end_time", "1,1.5"),
        ("start,stop", "1,1.5"),
        ("start,duration", "1,0.5"),
        ("onset,offset", "1,1.5"),
        ("offset,duration", "1,0.5"),
        ("Begin Time (s),End Time (s)", "1,1.5"),
        ("startTime,endTime", "0:01,0:01.5"),
        ("start_ms,end_ms", "1000,1500"),
        ("Start [ms],Dur [s]", "1000,0.5"),
        ("tstart,tend", "1,1.5"),
        ("from,to", "1,1.5"),
        ("start (h:mm:ss),end (h:mm:ss)", "0:00:01,0:00:01.5"),
        ("start,end\n,ms,ms", "1000,1500"),
    ],
)
def test_rows_keep_their_own_times(header, cells, cli):
    wav("b.wav", noise(6))
    sheet(f"path,{header}\nb.wav,{cells}\n")
    assert "as each row's start" in cli("featurize --kind ssd t.csv f.npz").err
    assert breathkit.read("f.npz").table.spans() == [(1, 1.5)]


def test_the_duration_from_scan_is_the_recordings(caplog):
    wav("b.wav", noise(6))
    breathkit.scan(sheet("path,start\nb.wav,1\n")).save("scan.csv")
    assert breathkit.featurize("scan.csv", kind="ssd").table.spans() == [(1, 6)]
    assert caplog.text == ""


@pytest.mark.parametrize(
    "header", ["start_sample,end_sample", "time,x", "onset,x", "start,end_frame"]
)
def test_times_that_are_not_understood_are_named(header, caplog):
    wav("b.wav", noise(6))
    breathkit.featurize(sheet(f"path,{header}\nb.wav,1,2\n"), kind="ssd")
    assert "not understood as times" in caplog.text


def test_two_columns_that_disagree_are_refused():
    with pytest.raises(BreathkitError, match="each of onset, begin could be the start"):
        breathkit.read(sheet("path,onset,begin,end\nb.wav,1,2,3\n"))


def test_a_reference_may_say_stop():
    found = breathkit.segment(wav("b.wav", bursts([(1, 1.5), (4, 4.5)], 6)))
    reference = sheet("path,start,stop\nb.wav,1,1.5\nb.wav,4,4.5\n")
    assert breathkit.evaluate(found, reference=reference).metrics["f1"].value == 1


def belt(title, scale, spell="{:.3f}".format):
    times = np.arange(0, 60, 0.05)
    values = 1100 + 300 * np.sin(np.pi * times / 2)
    lines = [f'{t * scale:.2f},"{spell(v)}"' for t, v in zip(times, values, strict=True)]
    return breathkit.featurize(sheet("\n".join([f"{title},value", *lines])), kind="sdbp-params").X


@pytest.mark.parametrize(("title", "scale"), [("time_ms", 1e3), ("Time (ms)", 1e3), ("t_us", 1e6)])
def test_a_traces_unit_is_read(title, scale):
    np.testing.assert_allclose(belt(title, scale), belt("time", 1), rtol=1e-3)
    assert belt(title, scale)[0, -1] == pytest.approx(15, abs=0.1)


def test_a_trace_with_thousands_commas():
    np.testing.assert_array_equal(
        belt("time", 1, "{:,.0f}".format), belt("time", 1, "{:.0f}".format)
    )


def test_a_trace_in_milliseconds_that_does_not_say_so_is_refused():
    with pytest.raises(BreathkitError, match="name their column time_ms"):
        belt("time", 1000)


def test_hours_and_minutes_in_a_workbook_are_refused():
    book = openpyxl.Workbook()
    book.active.append(["path", "start", "end"])
    book.active.append([wav("b.wav"), datetime.time(0, 1), 2])
    book.active["B2"].number_format = "h:mm"
    book.save("t.xlsx")
    with pytest.raises(BreathkitError, match=r"row 1: start is '0:01 .*hours and minutes"):
        breathkit.featurize("t.xlsx", kind="ssd")


@pytest.mark.parametrize(
    ("units", "scale"), [(",-,-,", 1), ("---,---,---,---", 1), (",s,s,-", 1), (",(ms),(ms),", 1000)]
)
def test_a_row_of_units_is_no_event(units, scale):
    lines = ["path,start,end,label", units, *(f"b.wav,{k * scale},{5 * scale},in" for k in (1, 4))]
    assert breathkit.read(sheet("\n".join(lines))).spans() == [(1, 5), (4, 5)]


def test_a_first_row_of_dashes_stays_where_they_are_classes():
    table = breathkit.read(sheet("truth,prediction\n-,-\n+,+\n"))
    assert table.column("truth") == ["-", "+"]

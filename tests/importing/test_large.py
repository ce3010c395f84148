"""Arrow's reader gives what the reader of sheets gives, or leaves the file to it."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.importing import large, tables
from breathkit.table.arrow import ArrowText
from breathkit.table.typed import Listed
from tests.simulated_trial import answer, write_trial
from tests.support import chest, wav

HEADER = "Path,start,end,subject,note,dose\n"
ROWS = [f"a{k // 40}.wav,{k}.50,{k + 1},P{k // 40},n{k},0.5\n" for k in range(200)]
BODY = "".join(ROWS)
TIDY = {
    "plain": HEADER + BODY,
    "empty lines at the end": HEADER + BODY + "\n\n",
    "no last line break": HEADER + BODY[:-1],
    "from Excel": "\ufeff" + (HEADER + BODY).replace("\n", "\r\n"),
    "from R": "".join('"' + line.replace(",", '","') + '"\n' for line in (HEADER + BODY).split()),
    "from pandas": "," + HEADER + "".join(f"{k},{row}" for k, row in enumerate(ROWS)),
    "semicolons": (HEADER + BODY).replace(",", ";").replace(".5", ",5"),
    "no values": HEADER + BODY + "a9.wav,NA,, P9 ,null,\n",
    "thousands": HEADER + BODY + 'a9.wav,"1,200.5","1,300.5",P9,485 777 345,"1,150"\n',
    "clock times": HEADER + BODY + "a9.wav,1:02.5,1:03,P9,é,1\n",
}
UNTIDY = {
    "a title": "Coughs\n" + HEADER + BODY,
    "units": HEADER + ",s,s,,,\n" + BODY,
    "totals": HEADER + BODY + "Total,1,2,,,3\n",
    "a subtotal": HEADER + BODY + "a4.wav total,1,2,,,3\n" + ROWS[0],
    "the header again": HEADER + BODY + HEADER + BODY,
    "a blank row": HEADER + BODY + ",,, ,,\n" + BODY,
    "a short row": HEADER + BODY + "a9.wav,1,2\n" + ROWS[0],
    "a long row": HEADER + BODY + "a9.wav,1,2,P9,a,b,c\n",
    "a stray quote": HEADER + BODY + 'a9.wav,1,2,P9,a,"b\n' + BODY,
    "a stray quote at the end": HEADER + BODY + 'a9.wav,1,2,P9,a,"b\n',
    "two lines in a cell": HEADER + BODY + 'a9.wav,1,2,P9,"a\nb",1\n',
}


@pytest.fixture(autouse=True)
def _short_head(monkeypatch):
    monkeypatch.setattr(large, "_HEAD", 1500)  # which also gives several chunks


def outcome(job, caplog):
    caplog.clear()
    try:
        return job(), caplog.messages
    except BreathkitError as error:
        return str(error)


@pytest.mark.parametrize("name", [*TIDY, *UNTIDY])
def test_both_readers_agree(name, monkeypatch, caplog):
    data = (TIDY | UNTIDY)[name].encode()
    assert (large.read_large(io.BytesIO(data), "t.csv") is not None) == (name in TIDY)
    Path("t.csv").write_bytes(data)

    def read():
        table = breathkit.read("t.csv")
        return table.spans(), table.decimal_marks, table.take([7, 3]).rows(), table.columns

    expected = outcome(read, caplog)
    monkeypatch.setattr(tables, "_LARGE", 0)
    assert outcome(read, caplog) == expected


def test_text_that_is_not_utf_8_far_from_the_start_is_decoded(monkeypatch):
    monkeypatch.setattr(tables, "_LARGE", 0)
    Path("t.csv").write_bytes((HEADER + BODY + "a.wav,1,2,Müller,a,1\n").encode("cp1252"))
    assert breathkit.read("t.csv").column("subject")[-1] == "Müller"


@pytest.mark.parametrize(
    "cells",
    [
        ["2025-11-03T09:00:00.021+01:00", "", "2025-07-03T23:59:59-03:30", "2025-11-03T09:00:00Z"],
        ["2025-11-03T09:00:00", "2025-11-03 09:01", "", "1800-01-01T00:00:00"],
        ["2025-11-03T09:00:00+01:00", "2025-11-03T09:00:00", "2025-11-03", "soon"],
        ["2025-11-03T09:00:00+0100", "2025-11-03T09:00:00+02"],
        ["1.5", "", "-2e3", "7"],
        [" 1.5", "+2"],
        ["1", "inf"],
        ["1", "nan"],
        ["1", "1_0"],
        ["1", "0x10"],
    ],
)
def test_arrow_parses_cells_as_python_does(cells):
    import pyarrow

    ours, plain = ArrowText(pyarrow.chunked_array([cells[:1], cells[1:]])), Listed(cells)
    np.testing.assert_allclose(ours.clocks, plain.clocks, rtol=0, atol=1e-6)
    np.testing.assert_equal(ours.numbers, plain.numbers)


def test_a_trial_gives_the_same_sample_and_rates_by_either_reader(monkeypatch):
    trial = write_trial("trial", 4, 150)

    def results():
        source, by = trial / "candidates.csv", "subject,visit"
        breathkit.review(source, "sample.csv", sample=20, by=by)
        options = {"checked": answer("sample.csv", "checked.csv"), "diary": trial / "diary.csv"}
        rates = breathkit.count(source, coverage=trial / "coverage.csv", by=by, **options)
        return Path("sample.csv").read_text(), rates.rows()

    expected = results()
    assert {row["candidates"] for row in expected[1]} == {"150"}
    monkeypatch.setattr(tables, "_LARGE", 0)
    assert results() == expected


def test_a_command_on_one_file_loads_no_library_of_tables_or_pages():
    script = """
import sys
from breathkit.cli.main import run
assert not run(["featurize", "--kind", "mfcc-stats", "a.wav", "f.csv"])
assert not run(["predict", "lung-sounds", "a.wav", "p.csv"])
assert not run(["featurize", "--kind", "ssd", "p.csv", "f.npz"])
print(*sorted({"pyarrow", "pandas", "jinja2", "chardet"} & sys.modules.keys()))
"""
    wav("a.wav", chest(), 4000)
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""

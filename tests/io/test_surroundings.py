"""Sheets, archives, folders and machines that are not as breathkit would like them."""

import os
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import edfio
import numpy as np
import openpyxl
import pytest

import breathkit
from breathkit.errors import BreathkitError
from breathkit.io.edf import read_edf
from breathkit.jobs import cores, workers
from tests.support import in_terminal, wav


@pytest.mark.parametrize(
    ("labels", "belt"),
    [
        (["Effort ABD", "Effort THO"], 1),
        (["ABD", "THX"], 1),
        (["Abdo", "THOR RES"], 1),
        (["Lower.Left-Upper", "Abdomen"], 1),
        (["Abdomen", "Lower.Left-Upper", "Thorax", "Chest V1", "ECG chest"], 2),
        (["lower_belt", "upper_belt"], 1),
    ],
)
@pytest.mark.parametrize("form", ["Edf", "Bdf"])
def test_the_chests_belt_is_chosen(labels, belt, form):
    signal = getattr(edfio, f"{form}Signal")
    signals = [signal(k + np.arange(50) % 2, 10, label=name) for k, name in enumerate(labels)]
    getattr(edfio, form)(signals).write(path := f"a.{form.lower()}")
    assert read_edf(path)[1].mean() == pytest.approx(belt + 0.5, abs=0.01)
    assert breathkit.read(path).column("path") == [path]


def test_a_review_that_german_excel_saved_again_keeps_its_times():
    Path("r.csv").write_text("path;start;end;breathkit\na.wav;0,14;1,326;v1 saved:guarded\n")
    assert breathkit.read("r.csv").spans() == [(0.14, 1.326)]


@pytest.mark.parametrize("key", ["file", "path"])
def test_headings_over_groups_of_columns_are_passed(key):
    Path("l.csv").write_text(f"Details,,Before,After\n{key},site,fev1,fev1\na.wav,north,2.1,2.6\n")
    (row,) = breathkit.read(wav("a.wav"), labels="l.csv").rows()
    assert (row["site"], row["Before fev1"], row["After fev1"]) == ("north", "2.1", "2.6")


@pytest.mark.parametrize("form", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_an_archive_is_named_as_one(form):
    wav("in/a.wav")
    with pytest.raises(BreathkitError, match=r"archive\. Unpack it"):
        breathkit.scan(shutil.make_archive("corpus", form, "in"))


@pytest.mark.parametrize(
    "filling",
    [
        "<a/>" * 2_000_000,
        "<row><c><v>1</v></c></row>" * 300_000,
        "".join(f'<row r="{k}"><c r="XFD{k}"><v>1</v></c></row>' for k in range(3, 999)),
    ],
    ids=["tags", "rows", "wide"],
)
def test_a_small_workbook_cannot_take_minutes(filling):
    book = openpyxl.Workbook()
    book.active.append(["path", "label"])
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("l.xlsx", "w", 8) as out:
        for name in plain.namelist():
            out.writestr(name, plain.read(name).replace(b"</row>", f"</row>{filling}".encode()))
    with pytest.raises(BreathkitError, match="over the limit"):
        breathkit.read("l.xlsx")


def test_every_count_has_a_stated_bound(cli):
    from dataclasses import fields

    from breathkit.features import KINDS
    from breathkit.models import MODELS
    from breathkit.segmenters import METHODS

    unbounded = {
        one.name
        for entry in (*KINDS, *MODELS, *METHODS)
        for one in fields(entry.settings)
        if one.type in (int, int | None) and one.metadata["high"] is None
    }
    assert unbounded == {"values"}  # which is one of three
    assert "(up to 20,000)" in cli("info models").out
    Path("p.csv").write_text("truth,prediction\na,a\nb,b\n")
    for line in (
        "train --model forest --target x --set trees=1000000000 p.csv m.npz",
        "evaluate --permutations 100000000000 p.csv",
        "crossval --model svm --target x --repeats 100000000 p.csv",
        "segment --shard 0/10000000000 p.csv",
    ):
        done = cli(line)
        assert (done.status, "at most" in done.err) == (2, True), line


@pytest.mark.parametrize(
    "line", ["scan --format csv", "segment --method annotations --format audacity"]
)
def test_escape_codes_do_not_reach_a_terminal(line):
    wav("a.wav", np.full(32000, 0.1))
    Path("a.txt").write_text("0\t1\t\x1b[31mred\n")
    status, lines = in_terminal(f"breathkit {line} a.txt")
    assert (status, any(r"\x1b[31mred" in one for one in lines)) == (0, True), lines


@pytest.mark.parametrize(
    "line",
    [
        "featurize --kind lung nothing out/f.npz",
        "segment --format textgrid nothing out",
        "segment --export out/clips a.wav",
    ],
)
def test_a_folder_that_cannot_be_written_is_named_before_any_work(line, cli, monkeypatch):
    def refuse(**_):  # the administrator may write anywhere, whatever the folder's mode
        raise PermissionError(13, "Permission denied")

    os.mkdir("out"), wav("a.wav")
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert cli(line).err.startswith("error: cannot write out")


def test_a_link_to_a_folder_that_is_not_mounted_is_named(cli):
    wav("in/a.wav")
    Path("in/ward2").symlink_to(Path("not-mounted").resolve())
    assert "in/ward2: it is a link" in cli("scan in").err
    assert cli("scan --strict in").status == 1


@pytest.mark.parametrize(
    ("files", "variables", "expected"),
    [
        ({"cpu.max": "max 100000"}, {}, 64),
        ({"cpu.max": "250000 100000"}, {}, 3),
        ({"pod/cpu.max": "400000 100000", "pod/job/cpu.max": "max 100000"}, {}, 4),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, {}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, {}, 64),
        ({}, {"SLURM_CPUS_ON_NODE": "5"}, 5),
    ],
)
def test_a_quota_bounds_the_workers(files, variables, expected, monkeypatch):
    for name, content in (files | {"own": "0::/pod/job"}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)
    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(cores, "_GROUPS", Path())
    monkeypatch.setattr(cores, "_OWN_GROUPS", Path("own"))
    assert cores.usable_cores() == expected


def test_on_windows_a_worker_waits_on_its_parents_handle(monkeypatch):
    calls = []
    windows = SimpleNamespace(
        SYNCHRONIZE=1,
        INFINITE=-1,
        OpenProcess=lambda rights, inherit, number: f"handle of {number}",
        WaitForSingleObject=lambda handle, time: calls.append(handle),
    )
    monkeypatch.setitem(sys.modules, "_winapi", windows)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(workers, "os", SimpleNamespace(_exit=calls.append))
    workers._exit_with(7)
    assert calls == ["handle of 7", 1]

"""Tables that are reached through symbolic links, as under DataLad or Nextflow."""

import os
from pathlib import Path

import pytest

import breathkit
from breathkit.io.descriptors import folder_of
from breathkit.table import paths
from tests.support import shell, table_of, wav


def linked(content, link="t.csv", target="store/key/KEY.csv"):
    for file in (link, target):
        Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(target).write_text(content)
    os.symlink(os.path.abspath(target), link)
    return link


def test_each_file_is_found_beside_the_link_or_its_target():
    files = [wav("study/audio/a.wav"), wav("store/key/audio/b.wav"), wav("study/c.wav")]
    table = linked("path\naudio/a.wav\naudio/b.wav\nc.wav\n", "study/t.csv")
    assert breathkit.read(table).column("path") == files


def test_a_link_to_a_link():
    audio = wav("data/a.wav")
    os.symlink(linked("path,belt\na.wav,a.wav\n", "data/t.csv"), "staged.csv")
    (row,) = breathkit.read("staged.csv").rows()
    assert row == {"path": audio, "belt": audio}


def test_a_linked_folder():
    files = [wav("audio/a.wav"), wav("store/audio/b.wav")]
    Path("store/tables").mkdir()
    Path("store/tables/t.csv").write_text("path\n../audio/a.wav\n../audio/b.wav\n")
    os.symlink("store/tables", "tables")
    assert breathkit.read("tables/t.csv").column("path") == files


def test_a_file_in_both_places_is_named(caplog):
    wav("a.wav"), wav("store/key/a.wav")
    assert breathkit.read(linked("path\na.wav\n")).column("path") == ["store/key/a.wav"]
    assert "store/key/a.wav is read, and not" in caplog.text


def test_a_linked_sheet_of_labels():
    wav("in/1/a.wav"), wav("in/2/a.wav")
    sheet = linked("path,label\nin/1/a.wav,x\nin/2/a.wav,y\n")
    assert breathkit.read("in", labels=sheet).column("label") == ["x", "y"]


def test_linked_features():
    breathkit.featurize(wav("a.wav"), kind="ssd", jobs=1).save("f.npz")
    os.renames("f.npz", "store/KEY.npz")
    os.symlink("store/KEY.npz", "f.npz")
    assert breathkit.read("f.npz").table.column("path") == ["a.wav"]


def test_a_link_as_standard_input():
    wav("audio/a.wav")
    table = linked("path\naudio/a.wav\n")
    assert "\naudio/a.wav," in shell(f"breathkit scan - < {table}", ".").stdout


@pytest.mark.parametrize("name", ["t.csv", "store/key/KEY.csv"])
def test_a_table_written_through_a_link_is_read_by_either_name(name):
    table_of(path=[wav("audio/a.wav")]).save(linked(""))
    assert os.path.islink("t.csv")
    assert breathkit.read(name).column("path") == ["audio/a.wav"]


def test_the_file_system_is_not_asked_for_each_row(monkeypatch):
    wav("audio/0.wav"), wav("store/key/audio/1.wav")
    folder, calls = folder_of(linked(""), descriptor=0), []
    for name in ("stat", "lstat", "listdir"):
        call = getattr(os, name)
        monkeypatch.setattr(os, name, lambda *a, call=call, **k: calls.append(a) or call(*a, **k))
    found = paths.loaded({"path": tuple(f"audio/{k}.wav" for k in range(5000))}, folder)
    assert found["path"][:2] == ["audio/0.wav", "store/key/audio/1.wav"]
    assert len(calls) < 100

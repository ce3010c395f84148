"""What differs on macOS and Windows, with their rules standing in for the systems."""

import fcntl
import ntpath
import os
from types import SimpleNamespace

import pytest

from breathkit.io import descriptors, output
from breathkit.table import paths


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(os, "getcwd", lambda: "C:\\work")
    monkeypatch.setattr(paths, "os", SimpleNamespace(path=ntpath, sep="\\", curdir="."))


def test_a_table_may_name_audio_on_another_drive(windows):
    stored = paths.stored({"path": ["D:\\audio\\a.wav", "C:\\work\\in\\b.wav"]}, "C:\\work")
    assert stored["path"] == ["D:\\audio\\a.wav", "in/b.wav"]
    assert paths.loaded({"path": ["in/b.wav"]}, "D:\\study")["path"] == ["D:\\study\\in\\b.wav"]


def test_clips_from_two_drives_do_not_clash(windows):
    names = paths.mirrored(["C:\\in\\a.wav", "D:\\in\\a.wav"])
    assert list(names.values()) == ["C\\in\\a", "D\\in\\a"]


def test_macos_is_asked_for_the_file_behind_a_redirection(monkeypatch, tmp_path):
    monkeypatch.setattr(fcntl, "F_GETPATH", 50, raising=False)
    answers = {50: b"/Users/a/study/out.csv".ljust(1024, b"\0")}
    with open("out.csv", "w") as stream, monkeypatch.context() as patch:
        patch.setattr(fcntl, "fcntl", lambda descriptor, request, room: answers[request])
        assert descriptors.path_of_descriptor(stream.fileno()) == "/Users/a/study/out.csv"


def test_an_output_is_replaced_whole_without_proc(monkeypatch):
    monkeypatch.setattr(output, "_DESCRIPTORS", "/no/such/folder")
    with output.open_output("out.csv") as stream:
        stream.write(b"new")
        assert not os.path.exists("out.csv")
    assert os.listdir() == ["out.csv"]

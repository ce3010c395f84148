"""A sheet of labels whose paths are those of another machine."""

from pathlib import Path

import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import table_of


def labels_of(recordings, cells, title="path"):
    rows = "".join(f"{cell},L{k}\n" for k, cell in enumerate(cells))
    Path("labels.csv").write_text(f"{title},label\n{rows}")
    table = table_of(path=[f"audio/{name}.wav" for name in recordings])
    return breathkit.read(table, labels="labels.csv").column("label")


@pytest.mark.parametrize("title", ["path", "file"])
@pytest.mark.parametrize(
    "form",
    [
        *(r"C:\study\audio\{}\chest.wav", r"\\server\share\{}\chest.wav", r"D:\AUDIO\{}\chest.wav"),
        *("/Users/ann/raw/{}/chest.wav", "{}/chest.wav", r"C:\study\{}\chest.flac", "{}/chest"),
    ],
)
def test_paths_match_by_their_ends(form, title, caplog):
    cells = [form.format("P02"), form.format("P01")]
    assert labels_of(["P01/chest", "P02/chest"], cells, title) == ["L1", "L0"]
    assert not caplog.text


def test_the_sheet_may_list_more_files_than_there_are(caplog):
    cells = [rf"C:\study\P0{k}\chest.wav" for k in (1, 2, 3)]
    assert labels_of(["P02/chest"], cells) == ["L1"]
    assert "2 rows of labels.csv matched nothing" in caplog.text


@pytest.mark.parametrize("name", ["chest", "back"])
def test_one_persons_row_does_not_go_to_another(name, caplog):
    cells = [r"C:\s\P01\chest.wav", r"C:\s\P02\chest.wav", rf"C:\s\P03\{name}.wav"]
    assert labels_of(["P01/chest", "P02/chest", f"P04/{name}"], cells) == ["L0", "L1", ""]
    assert f"P03/{name}.wav" in caplog.text


@pytest.mark.parametrize(
    ("recordings", "cells", "message"),
    [
        (["v1/P01/a", "v2/P01/a"], [r"C:\s\P01\a.wav"], "P01/a.wav' fits several files"),
        (["P01/a", "P02/a"], [r"C:\x\a.wav", r"C:\y\a.wav"], "fits several files"),
        (["P01/a", "P02/a"], [r"C:\v1\P01\a.wav", r"C:\v2\P01\a.wav"], "one of several paths"),
    ],
)
def test_an_ambiguous_end_is_refused(recordings, cells, message):
    with pytest.raises(BreathkitError, match=message):
        labels_of(recordings, cells)


def test_many_namesakes():
    people = range(3000)
    cells = [rf"C:\s\P{k}\a.wav" for k in people]
    assert labels_of([f"P{k}/a" for k in people], cells) == [f"L{k}" for k in people]


def test_a_match_by_name_in_another_persons_folder_is_named(caplog):
    cells = [r"C:\s\P02\cough.wav", r"C:\s\P02\breath.wav"]
    labels_of(["P01/cough", "P02/breath"], cells)
    assert "1 row of labels.csv matched by file name, in another folder" in caplog.text

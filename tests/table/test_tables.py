import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import breathkit
from breathkit import BreathkitError, Table
from breathkit.io.output import open_output
from breathkit.table import paths
from tests.support import table_of, wav

CLEAN = "path,start,end,subject,note\na.wav,0.5,61.25,007,é\nb.wav,1,2,008,\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(",", "\t").encode(),
        CLEAN.replace(",", ";").replace("0.5", "0,5").encode(),
        CLEAN.replace("61.25", "1:01.25").encode(),
        CLEAN.replace("path,start", " Path ,START").encode(),
        f"My study\n\n{CLEAN},,,,\n".encode(),
    ],
)
def test_a_sheet_as_people_save_it_reads_like_the_clean_one(content):
    Path("sheet.csv").write_bytes(content)
    table = breathkit.read("sheet.csv")
    assert table.spans() == [(0.5, 61.25), (1, 2)]
    assert [table.column(title) for title in ("path", "subject", "note")] == [
        ["a.wav", "b.wav"],
        ["007", "008"],
        ["é", ""],
    ]


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0")), min_size=1))
def test_any_text_survives_a_round_trip(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    table_of(path=["a.wav"] * len(cells), note=cells).save(path)
    assert breathkit.read(path).column("note") == cells


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("path,x\na.wav,1,2\n", "line 2 has 3 cells"),
        ("path,x,x\na.wav,1,2\n", "two columns named 'x'"),
        ('path,x\na.wav,"1\n', "not valid CSV"),
        ("path,start\na.wav,soon\n", "start is 'soon'"),
        ("path,x,breathkit\na.wav,1,v1\nb.wa", "cut short"),
        ("path,breathkit\na.wav,v99\n", "Upgrade breathkit"),
    ],
)
def test_a_broken_table_names_the_cause(content, message):
    Path("sheet.csv").write_text(content)
    with pytest.raises(BreathkitError, match=message):
        breathkit.read("sheet.csv").spans()


def test_a_study_folder_can_be_moved():
    wav("study/audio/a b,c.wav")
    Path("study/work").mkdir()
    breathkit.scan("study/audio").save("study/work/table.csv")
    breathkit.featurize("study/work/table.csv", kind="ssd").save("study/work/features.npz")
    shutil.move("study", "moved")
    for name in ("table.csv", "features.npz"):
        assert len(breathkit.featurize(f"moved/work/{name}", kind="ssd")) == 1


@pytest.mark.parametrize(
    "sheet",
    [
        "path,sex\nin/p1_3.5.wav,f\nin/p2_4.wav,m\n",
        "file,sex\np2_4.wav,m\np1_3.5.wav,f\n",
        "stem,sex\np1_3.5,f\np2_4,m\n",
        "subject,sex\np1,f\np2,m\n",
    ],
)
def test_labels_join_on_path_name_stem_or_subject(sheet):
    wav("in/p1_3.5.wav"), wav("in/p2_4.wav")
    Path("labels.csv").write_text(sheet)
    table = breathkit.read("in", labels="labels.csv", subject_pattern=r"^(p\d)_")
    assert table.column("sex") == ["f", "m"]


def test_labels_that_conflict_or_miss_are_reported(caplog):
    table = table_of(path=["a.wav", "b.wav"])
    breathkit.read(table, labels=table_of(file=["a.wav", "c.wav"], sex="fm"))
    assert "no row for 1" in caplog.text
    assert "1 row of the table matched nothing" in caplog.text
    with pytest.raises(BreathkitError, match="two different rows"):
        breathkit.read(table, labels=table_of(file=["a.wav", "a.wav"], sex="fm"))


def test_where_is_any_within_a_column_and_all_across_columns():
    table = table_of(path="abcd", site="xyzx", sex="ffmm")
    assert breathkit.read(table, where=["site=x", "site=y", "sex!=m"]).column("path") == ["a", "b"]
    with pytest.raises(BreathkitError, match="it has: x, y, z"):
        breathkit.read(table, where=["site=w"])


def test_a_failed_write_leaves_the_old_file_and_nothing_else():
    def write_and_fail():
        with open_output("out.csv") as stream:
            stream.write(b"half")
            raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    with pytest.raises(BreathkitError, match=r"cannot write out\.csv: No space"):
        write_and_fail()
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.csv", "old")]


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(BreathkitError, match="differ in length"):
        Table({"path": ["a"], "label": []})


@pytest.mark.parametrize("header", ["P_A,IN_TRAINING", "P A,In Training"])
def test_the_columns_of_predictions_may_differ_in_case_and_spaces(header):
    Path("p.csv").write_text(f"truth,prediction,{header}\na,a,0.9,0\nb,a,0.6,0\nb,b,0.2,1\n")
    report = breathkit.evaluate("p.csv")
    assert (report.metrics["auc"].value, "unseen" in report.details) == (1, True)


def test_a_name_that_starts_with_a_space_survives_a_file_and_a_pipe(cli):
    wav(" a.wav")
    cli("scan . rows.csv")
    assert breathkit.read("rows.csv").column("path") == [" a.wav"]
    assert paths.stored({"path": [" a.wav"]}, None) == {"path": ["./ a.wav"]}
    assert len(breathkit.featurize("rows.csv", kind="ssd")) == 1

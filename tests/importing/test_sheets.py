import datetime
from pathlib import Path

import openpyxl
import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import cohort, table_of, wav


def test_an_excel_workbook_reads_as_it_shows(caplog):
    book = openpyxl.Workbook()
    for row in (["Study 7"], [], [" Path", "Start", "END", "Subject", "day"]):
        book.active.append(row)
    book.active.append(
        ["in\\a.wav", 0.1 + 0.2, datetime.time(0, 1, 2, 500000), 7, datetime.date(2024, 2, 1)]
    )
    book.active["D4"].number_format = "000"
    book.create_sheet("notes").append(["other"])
    book.save("rows.xlsx")
    (row,) = breathkit.read("rows.xlsx").rows()
    assert list(row.values()) == ["in/a.wav", "0.3", "62.5", "007", "2024-02-01"]
    assert "only the first" in caplog.text


def test_labels_from_a_workbook_with_other_spelling_of_the_target():
    features, book = cohort(), openpyxl.Workbook()
    book.active.append(["File", "Lung Sound"])
    for path, label in zip(
        features.table.column("path"), features.table.column("label"), strict=True
    ):
        book.active.append([path, label])
    book.save("labels.xlsx")
    labelled = breathkit.read(features, labels="labels.xlsx")
    table = breathkit.crossval(labelled, model="knn", target="lung_sound", jobs=1)
    assert table.column("truth") == features.table.column("label")


def test_doubtful_labels_are_reported(caplog):
    rows = table_of(path=[wav("a.wav"), wav("b.wav")])
    sheet = table_of(
        file=["a", "a", "b", "c"],
        subject=["P1", "P1", "p1", "x"],
        label=["Wheeze", "Wheeze", "wheeze ", ""],
    )
    breathkit.read(rows, labels=sheet)
    for message in (
        "repeats its row for a",
        "matched nothing: c",
        "alike: P1, p1",
        "alike: Wheeze, wheeze",
    ):
        assert message in caplog.text


def test_an_old_excel_file_names_the_way_out():
    Path("a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(BreathkitError, match="Save it as"):
        breathkit.read("a.xls")


def workbook(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("t.xlsx")
    return "t.xlsx"


def test_merged_cells_hold_for_all_their_rows():
    rows = [["Study 7"], ["file", "subject"], *([f"r{k}.wav", f"P{k // 3}"] for k in range(6))]
    table = breathkit.read(workbook(rows, "A1:B1", "B3:B5", "B6:B8"))
    assert table.column("subject") == ["P0"] * 3 + ["P1"] * 3


def test_a_formula_without_a_value_is_named():
    with pytest.raises(BreathkitError, match="the cell C2 holds a formula"):
        breathkit.read(workbook([["path", "start", "end"], ["b.wav", 1, "=B2+0.5"]]))


@pytest.mark.parametrize(
    ("header", "merged"),
    [
        ([["Details", None, "Values"], ["file", "subject", "fev1", "fvc"]], ["A1:B1", "C1:D1"]),
        ([["file", "subject", "Values"], [None, None, "fev1", "fvc"]], ["A1:A2", "B1:B2", "C1:D1"]),
        ([["file", "subject", "Values"], [None, None, "fev1", "fvc"]], []),
    ],
)
def test_a_header_of_two_rows(header, merged):
    sheet = workbook([*header, ["a.wav", "P1", 2.125, 3]], *merged)
    (row,) = breathkit.read(table_of(path=["a.wav"]), labels=sheet).rows()
    assert row == {"path": "a.wav", "subject": "P1", "fev1": "2.125", "fvc": "3"}


def test_arff_is_named():
    Path("a.csv").write_text("@relation x\n\n@attribute f1 numeric\n\n@data\n'a',1.0,?\n")
    with pytest.raises(BreathkitError, match="is ARFF"):
        breathkit.read("a.csv")

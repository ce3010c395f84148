"""Decimal and thousands marks, totals, missing values, and what counts as a feature."""

from pathlib import Path

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.evaluation.seen import subject_digest
from breathkit.importing.source import as_features
from tests.support import cohort, noise, table_of, wav


def sheet(content):
    Path("t.csv").write_text(content)
    return "t.csv"


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ('a,b\n"1,150",0.5\n"2,000",1\n', [1150, 2000]),
        ('a,b\n"1,125.68",1\n980.5,1\n', [1125.68, 980.5]),
        ("a;b\n4,385;3,629\n3,124;2,955\n", [4.385, 3.124]),
        ('a,b\n"4,385","0,5"\n"3,124",1\n', [4.385, 3.124]),
        ("a;b\n1.150,5;1\n2,25;1\n", [1150.5, 2.25]),
        ("a;b\n1.150;0,5\n980;1\n", [1150, 980]),
        ("a;b\n1.150;0.5\n2.250;1\n", [1.15, 2.25]),
        ("a;b\n1 150,5;1\n2;1\n", [1150.5, 2]),
        ("a,b\n1'150.5,1\n2,1\n", [1150.5, 2]),
        ('a,b\n"1,234,567",1\n"1,000",1\n', [1234567, 1000]),
    ],
)
def test_the_whole_file_decides_a_columns_marks(content, values):
    np.testing.assert_allclose(as_features(sheet(content)).X[:, 0], values, rtol=1e-6)
    breathkit.read("t.csv").take([1]).save("part.csv")
    assert as_features("part.csv", columns=["a"]).X[0, 0] == pytest.approx(values[1])


@pytest.mark.parametrize("content", ['a,b\n"1,150",1\n"2,250",2\n', "a;b\n1,150;1\n980;2\n"])
def test_marks_that_nothing_settles_are_refused(content):
    with pytest.raises(BreathkitError, match=r"may be 1150 or 1\.150"):
        as_features(sheet(content))


SCORES = "subject;truth;prediction\nA;4,385;3,385\nB;3,124;4,124\nC;1,982;2,982\n"


@pytest.mark.parametrize(
    "tail", ["", "Total;9,491;10,491\n", "Mean:;3,164;3,497\nSD;1,2;0,6\n", ";9,491;10,491\n"]
)
def test_totals_are_left_out_with_a_warning(tail, caplog):
    assert breathkit.evaluate(sheet(SCORES + tail)).metrics["rmse"].value == pytest.approx(1)
    assert ("left out the totals" in caplog.text) == bool(tail)


def test_a_person_called_max_or_a_class_called_mean_is_no_total():
    assert len(breathkit.read(sheet(SCORES + "Max;1,5;2,5\n"))) == 4
    assert len(breathkit.read(sheet("label,x\nmean,1\nkind,2\nmean,3\n"))) == 3


@pytest.mark.parametrize("none", ["NA", "-", " — "])
def test_no_value_is_the_same_in_scores_times_traces_and_label_sheets(none):
    report = breathkit.evaluate(sheet(f"{SCORES}D;{none};1,5\nE;2,5;{none}\n"))
    assert report.metrics["rmse"].value == pytest.approx(1)
    wav("a.wav", noise(2))
    rows = sheet(f"path,start,end\na.wav,0,1\na.wav,1,{none}\n")
    assert breathkit.featurize(rows, kind="ssd").table.spans() == [(0, 1), (1, 2)]
    lines = [f"{k / 10},{none if k == 30 else np.sin(k * np.pi / 20)}" for k in range(600)]
    trace = breathkit.featurize(sheet("\n".join(["time,value", *lines])), kind="sdbp-params")
    assert trace.X[0, trace.feature_names.index("breaths_per_minute")] == pytest.approx(15, 0.01)
    known = table_of(path=["a.wav"], subject=["P1"])
    joined = breathkit.read(known, labels=sheet(f"path,subject\na.wav,{none}\n"))
    assert joined.column("subject") == ["P1"]


def test_a_dash_beside_a_plus_is_a_class():
    report = breathkit.evaluate(table_of(truth="++--", prediction="++-+"))
    assert report.metrics["uar"].value == 0.75


@pytest.mark.parametrize("none", ["NA", "-"])
def test_subjects_without_a_value_are_not_one_person(none):
    names = ["a", "b", none, "#N/A", "null"]
    rows = table_of(path="vwxyz", subject=names, truth=[0.5, 1, 2, 3, 4], prediction=[1] * 5)
    with pytest.raises(BreathkitError, match="row 3 has no subject"):
        breathkit.evaluate(rows, by="subject")
    features = cohort(subjects=10, rows=1)
    features.table.columns["subject"][:5] = names
    known = breathkit.train(features, model="knn", target="label").training["subjects"]
    assert len(known) == 7
    assert subject_digest(none) not in known


@pytest.mark.parametrize("title", ["", "Unnamed: 0", "X", "patient_id", "Row No."])
def test_row_numbers_are_no_features(title, caplog):
    random = np.random.default_rng(0)
    lines = [f"{k},P{k // 2},{k // 30},{random.normal():.3f}" for k in range(60)]
    sheet("\n".join([f"{title},subject,label,shape_index", *lines]))
    assert as_features("t.csv").feature_names == ["shape_index"]
    assert "which identify rows" in caplog.text
    table = breathkit.crossval("t.csv", model="logistic", target="label", jobs=1)
    assert breathkit.evaluate(table).metrics["uar"].value < 0.7
    assert as_features("t.csv", columns=[title or "unnamed_1"]).X[-1, 0] == 59


def test_a_feature_with_no_zero_before_its_mark_is_used():
    features = as_features(sheet("a,b\n1.5,-.5\n2.5,-.25\n"))
    np.testing.assert_array_equal(features.X, [[1.5, -0.5], [2.5, -0.25]])


@pytest.mark.parametrize("cell", ["(19.2)", "≤ 5", "~3", "19.2-"])
def test_a_column_of_unreadable_numbers_is_named(cell, caplog):
    assert as_features(sheet(f"a,b\n1.5,{cell}\n2.5,{cell}\n")).feature_names == ["a"]
    assert "and not b," in caplog.text

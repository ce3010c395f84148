"""Annotation files as the reference of ``evaluate``: point annotations, and several annotators."""

import json
from pathlib import Path

import pytest
from praatio import textgrid as praat

import breathkit
from breathkit import BreathkitError
from tests.support import noise, table_of, wav

ONSETS = (1.0, 3.0, 5.0)


@pytest.fixture
def found():
    path, starts = wav("a.wav", noise(10)), [1.05, 2.9, 8]
    table = table_of(path=[path] * 3, start=starts, end=[one + 0.4 for one in starts])
    table.save("found.csv")
    return table


def audacity():
    Path("a.txt").write_text("".join(f"{one}\t{one}\tcough\n" for one in ONSETS))
    return "a.txt"


def textgrid():
    grid = praat.Textgrid()
    grid.addTier(praat.PointTier("coughs", [(one, "cough") for one in ONSETS], 0, 10))
    grid.save("a.TextGrid", "long_textgrid", includeBlankSpaces=True)
    return "a.TextGrid"


def raven(name="a.Table.1.selections.txt", file=""):
    rows = [f"{k}\t{one}\t{one}\t{file}\tcough" for k, one in enumerate(ONSETS, 1)]
    header = "Selection\tBegin Time (s)\tEnd Time (s)\tBegin File\tAnnotation"
    Path(name).write_text("\n".join([header, *rows]))
    return name


def raven_project():
    return raven("all.txt", "a.wav")


@pytest.mark.parametrize("write", [audacity, textgrid, raven, raven_project])
def test_point_annotations_are_matched_by_onset(found, write, cli):
    report = breathkit.evaluate(found, reference=write(), collar=0.2)
    assert report.metrics["f1"].value == pytest.approx(2 / 3)
    assert cli(f"evaluate --collar 0.2 --reference {write()} found.csv r.json").status == 0
    assert json.loads(Path("r.json").read_text())["metrics"]["f1"]["value"] == pytest.approx(2 / 3)
    with pytest.raises(BreathkitError, match="give --collar"):
        breathkit.evaluate(found, reference=write())


def test_points_among_regions_count_only_with_a_collar(found, caplog):
    Path("a.txt").write_text("1\t1.45\tcough\n3\t3\tcough\n")
    by_onset = breathkit.evaluate(found, reference="a.txt", collar=0.2)
    assert by_onset.metrics["precision"].value == pytest.approx(2 / 3)
    assert "points" not in caplog.text
    by_overlap = breathkit.evaluate(found, reference="a.txt")
    assert by_overlap.metrics["precision"].value == pytest.approx(1 / 3)
    assert "left out 1 of its annotations, which mark points" in caplog.text


def test_the_points_of_a_folder_are_gathered_into_one_reference(found):
    audacity()
    breathkit.segment(".", method="annotations", settings={"points": True}).save("points.csv")
    assert breathkit.read("points.csv").spans() == [(one, one) for one in ONSETS]
    report = breathkit.evaluate(found, reference="points.csv", collar=0.2)
    assert report.metrics["f1"].value == pytest.approx(2 / 3)


def label_studio(*annotations):
    Path("export.json").write_text(
        json.dumps([{"data": {"audio": "a.wav"}, "annotations": annotations}])
    )
    return "export.json"


def annotation(starts, **about):
    values = ({"start": one, "end": one + 0.4, "labels": ["cough"]} for one in starts)
    return {"result": [{"value": one} for one in values], **about}


def test_label_studios_annotators_are_raters(found):
    path = label_studio(
        annotation([1.05, 2.9], completed_by=2, updated_at="2024-02"),
        annotation([1.05], completed_by={"id": 1, "email": "a@example.org"}, updated_at="2024-01"),
        annotation([6], completed_by=2, updated_at="2023-12"),
    )

    def precision(**options):
        return breathkit.evaluate(found, reference=path, **options).metrics["precision"].value

    assert precision() == precision(annotator="2") == pytest.approx(2 / 3)
    assert precision(annotator="a@example.org") == pytest.approx(1 / 3)
    assert "raters" in breathkit.evaluate(found, reference=path).details
    assert len(breathkit.read(path)) == 2


def test_label_studios_ground_truth_stays_the_reference(found):
    path = label_studio(
        annotation([8], completed_by=1, ground_truth=True, updated_at="2024-01"),
        annotation([1.05, 2.9], completed_by=2, updated_at="2024-02"),
    )
    report = breathkit.evaluate(found, reference=path)
    assert report.metrics["precision"].value == pytest.approx(1 / 3)


def test_training_can_choose_one_of_label_studios_annotators(found, cli):
    pytest.importorskip("torch")
    path = label_studio(annotation([1], completed_by=1), annotation([3], completed_by=2))
    breathkit.featurize("a.wav", kind="logmel", jobs=1).save("f.npz")
    for command in ("train", "crossval"):
        done = cli(f"{command} --model crnn --events {path} --annotator 3 f.npz out")
        assert "there is no annotator '3' (there are: 2, 1)" in done.err
    for options in ({}, {"subject_pattern": "a"}):
        with pytest.raises(BreathkitError, match="there are: 2, 1"):
            breathkit.train("f.npz", model="crnn", events=path, annotator="3", **options)

"""Raven, ELAN, Label Studio and EDF; two corpora's layouts; and sheets with their own keys."""

import json
from pathlib import Path

import edfio
import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.importing.belts import read_trace
from tests.support import noise, table_of, wav

RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)"
ELAN = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT FORMAT="3.0"><HEADER TIME_UNITS="milliseconds">
<MEDIA_DESCRIPTOR MEDIA_URL="file:///a.wav" MIME_TYPE="audio/x-wav" TIME_ORIGIN="1000"/></HEADER>
<TIME_ORDER><TIME_SLOT TIME_SLOT_ID="t1" TIME_VALUE="500"/>
<TIME_SLOT TIME_SLOT_ID="t2" TIME_VALUE="1250"/>
<TIME_SLOT TIME_SLOT_ID="t3"/></TIME_ORDER>
<TIER TIER_ID="breath"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a1" TIME_SLOT_REF1="t1" TIME_SLOT_REF2="t2">
<ANNOTATION_VALUE>in &amp; out</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a2" TIME_SLOT_REF1="t2" TIME_SLOT_REF2="t3">
<ANNOTATION_VALUE>x</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="sound" PARENT_REF="breath"><ANNOTATION>
<REF_ANNOTATION ANNOTATION_ID="a3" ANNOTATION_REF="a1">
<ANNOTATION_VALUE>wheeze</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER></ANNOTATION_DOCUMENT>"""


def events(table):
    return [
        (Path(p).name, *span, label)
        for p, span, label in zip(
            table.column("path"), table.spans(), table.column("label"), strict=True
        )
    ]


@pytest.mark.parametrize("name", ["a.Table.1.selections.txt", "a.selections.txt", "a.txt"])
def test_ravens_two_views_of_a_selection_are_one_event(name):
    path = wav("a.wav", noise(4))
    rows = [
        f"1\t{view} 1\t1\t0.5\t1.25\t0\t4000\tmy wheeze" for view in ("Waveform", "Spectrogram")
    ]
    Path(name).write_text("\n".join([f"{RAVEN}\tAnnotation", *rows]))
    expected = [("a.wav", 0.5, 1.25, "my wheeze")]
    assert (
        events(breathkit.segment(path, method="annotations"))
        == events(breathkit.read(name))
        == expected
    )


def test_ravens_times_run_on_from_file_to_file():
    wav("audio/a.wav"), wav("audio/b.wav")
    rows = [
        "1\tS\t1\t0.5\t1\t0\t9\tC:\\x\\a.wav\t0.5\tin",
        "2\tS\t1\t10.25\t10.75\t0\t9\tC:\\x\\b.wav\t0.25\tout",
    ]
    Path("all.txt").write_text("\n".join([f"{RAVEN}\tBegin Path\tFile Offset (s)\tPhase", *rows]))
    table = breathkit.read("all.txt")
    assert events(table) == [("a.wav", 0.5, 1, "in"), ("b.wav", 0.25, 0.75, "out")]
    assert table.column("path") == ["audio/a.wav", "audio/b.wav"]
    Path("all.txt").write_text(Path("all.txt").read_text().replace("File Offset", "Other"))
    with pytest.raises(BreathkitError, match="add the measurement File Offset"):
        breathkit.read("all.txt")


def test_elan(caplog):
    path = wav("a.wav", noise(4))
    Path("a.eaf").write_text(ELAN)
    table = breathkit.segment(path, method="annotations")
    assert (events(table), table.column("tier_sound")) == (
        [("a.wav", 1.5, 2.25, "in & out")],
        ["wheeze"],
    )
    assert "not aligned" in caplog.text
    assert breathkit.segment(path, method="annotations", settings={"tier": "sound"}).column(
        "abnormal"
    ) == ["1"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ELAN[:400], "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        ("<a>" * 200_000, "nested"),
    ],
    ids=["cut", "entities", "deep"],
)
def test_a_faulty_elan_file_is_refused(content, words):
    Path("a.eaf").write_text(content)
    with pytest.raises(BreathkitError, match=words):
        breathkit.read("a.eaf")


def test_label_studio(caplog):
    def task(address, *versions):
        return {"data": {"audio": address}, "annotations": list(versions)}

    def region(label):
        return {
            "id": "r",
            "type": "labels",
            "value": {"start": 0.25, "end": 0.5, "channel": 0, "labels": [label]},
        }

    for name in ("a b", "c", "d"):
        wav(f"audio/{name}.wav")
    versions = [{"result": [region("right")], "ground_truth": True}, {"result": [region("wrong")]}]
    whole = {"result": [{"type": "choices", "value": {"choices": ["normal"]}}]}
    tasks = [
        task("/data/upload/3/0a1b2c3d-a%20b.wav", *versions),
        task("/data/local-files/?d=audio/c.wav", whole),
        task("https://example.org/d.wav", {"result": [region("skipped")], "was_cancelled": True}),
    ]
    Path("export.json").write_text(json.dumps(tasks))
    table = breathkit.read("export.json")
    assert events(table) == [("a b.wav", 0.25, 0.5, "right"), ("c.wav", None, None, "normal")]
    assert "no annotation: d.wav" in caplog.text
    assert len(breathkit.featurize(table, kind="ssd", jobs=1)) == 2
    Path("min.json").write_text(json.dumps([{"audio": "d.wav", "label": [region("x")["value"]]}]))
    assert events(breathkit.read("min.json")) == [("d.wav", 0.25, 0.5, "x")]


def test_the_belt_in_an_edf_file():
    def signal(label, rate, bpm):
        return edfio.EdfSignal(
            np.sin(2 * np.pi * bpm / 60 * np.arange(60 * rate) / rate), rate, label=label
        )

    edfio.Edf(
        [signal("ECG", 200, 70), signal("Resp nasal", 25, 20), signal("Thorax", 10, 12)]
    ).write("a.edf")
    for channel, bpm in ((None, 12), (1, 20)):
        features = breathkit.featurize(breathkit.read("a.edf", channel=channel), kind="sdbp-params")
        assert features.X[0, -1] == pytest.approx(bpm, abs=1)
    assert read_trace("a.edf", column="resp_nasal").step == pytest.approx(1 / 25)
    edfio.Edf([signal("X", 10, 12), signal("Y", 10, 12)]).write("b.edf")
    with pytest.raises(BreathkitError, match="it has: 0 X, 1 Y"):
        read_trace("b.edf")
    Path("c.edf").write_text("no EDF")
    with pytest.raises(BreathkitError, match="cannot be read as EDF"):
        read_trace("c.edf")


def test_hf_lung_groups_by_date():
    for name in (
        "steth_20190801_09_46_05",
        "trunc_2019-08-01-10-09-35-L1_0",
        "trunc_2019-08-02-10-09-35-L2_11",
    ):
        wav(f"train/{name}.wav")
    Path("train/steth_20190801_09_46_05_label.txt").write_text(
        "I 00:00:00.100 00:00:00.500\nD 00:00:00.1 00:00:00.4\n"
    )
    table = breathkit.read(".")
    assert table.column("subject") == ["20190801", "20190801", "20190802"]
    assert (table.column("site"), table.column("label")) == (["", "L1", "L2"], ["crackle", "", ""])


def test_coughvid_and_a_sheet_with_a_key_of_its_own():
    first, second = (f"{k}0014dcc-0f06-4c27-8c7b-737b18a2cf4c" for k in "01")
    wav(f"in/{first}.wav"), wav(f"in/{second}.wav")
    assert "subject" not in breathkit.read("in")
    Path(f"in/{first}.json").write_text(
        '{"status": "COVID-19", "age": "30", "fever_muscle_pain": "True"}'
    )
    Path(f"in/{second}.json").write_text('{"cough_detected": "0.01"}')
    table = breathkit.read("in")
    assert [table.column(t) for t in ("subject", "covid", "fever_muscle_pain")] == [
        [first, second],
        ["1", ""],
        ["1", ""],
    ]

    sheet = table_of(uuid=[second, first], name=["x", "y"], ward=["B", "A"])
    joined = breathkit.read("in", layout="plain", labels=sheet, labels_on="uuid")
    assert joined.column("ward") == ["A", "B"]
    wards = table_of(Code=["B", "A"], floor=[2, 1])
    assert breathkit.read(joined, labels=wards, labels_on="ward=code").column("floor") == ["1", "2"]
    with pytest.raises(BreathkitError, match="no 'floor'"):
        breathkit.read(joined, labels=wards, labels_on="floor")

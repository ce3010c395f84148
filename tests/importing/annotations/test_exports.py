"""Files as Label Studio, ELAN, Raven and HF_Lung really write them."""

import json
from pathlib import Path

import pytest

import breathkit
from tests.support import noise, wav

RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\t"


@pytest.fixture(autouse=True)
def _recordings(_in_empty_folder):
    for name in "ab":
        wav(f"{name}.wav", noise(10))


def events(table):
    return [(Path(r["path"]).stem, r["start"], r["end"], r["label"]) for r in table.rows()]


def marks(source="a.wav", **settings):
    return events(breathkit.segment(source, method="annotations", settings=settings))


def region(start, **more):
    return {"start": start, "end": start + 1, "channel": 0, **more}


def mini(*records):
    made = [
        {"audio": "/data/upload/1/0a1b2c3d-a.wav", "ward": "north", "id": 1}
        | record
        | {"annotator": 1, "annotation_id": 1, "updated_at": f"2026-01-0{9 - k}T10:00:00Z"}
        for k, record in enumerate(records)
    ]
    Path("min.json").write_text(json.dumps(made))
    return breathkit.read("min.json")


def test_json_min_gives_the_newest_annotation():
    found = mini({"label": [region(5, labels=["new"])]}, {"label": [region(1, labels=["old"])]})
    assert events(found) == [("a", "5.0", "6.0", "new")]


@pytest.mark.parametrize(("value", "label"), [("copd", "copd"), ({"choices": ["a", "b"]}, "a+b")])
def test_json_min_keeps_a_recordings_choice_and_takes_no_data_for_one(value, label):
    assert mini({"verdict": value}).column("recording_label") == [label]


def test_json_min_gives_each_region_its_own_choices(caplog):
    coughs = [region(1, labels=["cough"]), region(4, labels=["cough"])]
    more = {"kind": ["wet", region(4, choices=["dry", "loud"])], "sure": [region(1, rating=4)]}
    assert mini({"label": coughs} | more).column("label") == ["cough+wet", "cough+dry+loud"]
    three = [*coughs, region(7, labels=["cough"])]
    assert mini({"label": three, "kind": ["wet", "dry"]}).column("label") == ["cough"] * 3
    assert "which region has which choice of kind" in caplog.text


def test_json_min_with_sorted_keys_gives_the_same_regions_and_says_what_it_cannot(caplog):
    found = mini({"label": [region(1, labels=["cough"])], "kind": ["wet"], "verdict": "ill"})
    Path("min.json").write_text(
        json.dumps(json.loads(Path("min.json").read_text()), sort_keys=True)
    )
    assert not caplog.text
    assert events(breathkit.read("min.json")) == events(found) == [("a", "1.0", "2.0", "cough+wet")]
    assert "cannot be told from data" in caplog.text


def test_ravens_units_may_have_wide_brackets():
    raven(name := "a.selections.txt", "Annotation", "cough")
    Path(name).write_text(Path(name).read_text().replace("(s)", "（s）"), encoding="utf-8")
    assert marks(name) == [("a", "2.0", "3.0", "cough")]


def test_an_upload_is_found_under_its_own_name():
    wav("in/patient 01 (left).wav")
    record = {"audio": "/data/upload/1/0a1b2c3d-patient_01_left.wav", "verdict": "x"}
    assert mini(record).column("path") == ["in/patient 01 (left).wav"]


def eaf(media, slots, tiers):
    def annotation(first, last, text):
        return (
            f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="{text}" TIME_SLOT_REF1="{first}" '
            f'TIME_SLOT_REF2="{last}"><ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>'
            "</ALIGNABLE_ANNOTATION></ANNOTATION>"
        )

    times = "".join(
        '<TIME_SLOT TIME_SLOT_ID="{}" {}/>'.format(k, "" if t is None else f'TIME_VALUE="{t}"')
        for k, t in enumerate(slots)
    )
    body = "".join(
        f"<TIER {about}>{''.join(annotation(*one) for one in own)}</TIER>" for about, own in tiers
    )
    Path("a.eaf").write_text(
        f"<ANNOTATION_DOCUMENT><HEADER>{media}</HEADER>{times}{body}</ANNOTATION_DOCUMENT>"
    )


def test_elans_origin_is_that_of_the_recording_itself():
    media = "".join(
        f'<MEDIA_DESCRIPTOR MEDIA_URL="{name}" MIME_TYPE="audio/x-wav" TIME_ORIGIN="{at}"/>'
        for name, at in (("room.wav", 5000), ("a.wav", 500))
    )
    eaf(media, [1000, 2000], [('TIER_ID="c"', [(0, 1, "cough")])])
    assert marks() == events(breathkit.read("a.eaf")) == [("a", "1.5", "2.5", "cough")]


def test_elans_borders_without_a_time_are_spread_evenly():
    phases = 'TIER_ID="phase" PARENT_REF="cycle"', [(0, 1, "in"), (1, 2, "hold"), (2, 3, "out")]
    eaf("", [1000, None, None, 4000], [phases, ('TIER_ID="cycle"', [(0, 3, "breath")])])
    assert [one[1:3] for one in marks(tier="phase")] == [
        (f"{k}.0", f"{k + 1}.0") for k in (1, 2, 3)
    ]


def test_a_graze_makes_no_breath_abnormal_but_one_brief_crackle_does():
    lines = ["I 1 2.005", "E 2 3", "D 2 3", "I 4 5", "D 4.5 4.52"]
    Path("a_label.txt").write_text("\n".join(lines))
    rows = breathkit.segment("a.wav", method="annotations").rows()
    assert [row["abnormal"] for row in rows if row["label"] != "D"] == ["0", "1", "1"]


def raven(name, titles, *rows):
    lines = [f"{k}\tSpectrogram 1\t1\t{2 * k}\t{2 * k + 1}\t{row}" for k, row in enumerate(rows, 1)]
    Path(name).write_text("\n".join([RAVEN + titles, *lines]))


@pytest.mark.parametrize("title", ["Occupancy", "Peak Time Relative", "My detector"])
def test_a_measurement_of_ravens_is_no_label(title):
    raven("a.Table.1.selections.txt", title, "0.43", "0.81")
    assert [one[3] for one in marks()] == ["", ""]


def test_ravens_quotes_are_text():
    raven("a.Table.1.selections.txt", "Annotation", '"', "x", '"', '"wet" cough')
    assert [one[3] for one in marks()] == ['"', "x", '"', '"wet" cough']


def test_any_table_of_a_recording_is_found_and_several_are_named(caplog):
    wav("a.b.wav")
    raven("a.b.Table.2.selections.txt", "Annotation", "of another recording")
    raven("a.Band.Limited.selections.txt", "Annotation", "cough")
    assert marks() == marks("a.Band.Limited.selections.txt") == [("a", "2.0", "3.0", "cough")]
    assert not caplog.text
    raven("a.Table.2.selections.txt", "Annotation", "wheeze")
    marks()
    assert "a.Band.Limited.selections.txt is read, and not a.Table.2" in caplog.text


def test_a_table_of_several_files_gives_its_rows_with_the_chosen_labels(cli):
    titles = "Begin File\tFile Offset (s)\tanalyst\tfinding"
    raven("a.Table.1.selections.txt", titles, "a.wav\t2\tkim\tcough", "b.wav\t1\tkim\twheeze")
    both = [("a", "2.0", "3.0", "cough"), ("b", "1.0", "2.0", "wheeze")]
    assert marks("a.Table.1.selections.txt", tier="finding") == both
    assert marks(tier="finding") == both[:1]
    assert ",wheeze," in cli("scan --tier finding a.Table.1.selections.txt").out
    assert cli("scan --tier finding a.wav").status == 2

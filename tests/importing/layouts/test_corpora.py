import json
from pathlib import Path

import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import noise, wav


def holds(row, **cells):
    return {title: row.get(title) for title in cells} == cells


def test_folders_label_by_name_and_headers_are_read():
    wav("in/wheeze/b.WAV", noise(2).reshape(-1, 2)), wav("in/normal/a.wav", rate=4000)
    Path("in/normal/loop").symlink_to("..")
    first, second = breathkit.scan("in", layout="folders").rows()
    assert holds(first, label="normal", sample_rate="4000", channels="1", duration="1.0")
    assert holds(second, label="wheeze", channels="2")


def test_icbhi():
    for name in ("226_1b1_Pl_sc_LittC2SE", "101_1b1_Al_sc_Meditron"):
        wav(f"in/audio/{name}.wav")
        Path(f"in/audio/{name}.txt").write_text(f"0 0.5 0 0\n0.5 1 {int(name[0] == '2')} 0\n")
    Path("in/ICBHI_challenge_train_test.txt").write_text("226_1b1_Pl_sc_Meditron\ttrain\n")
    Path("in/ICBHI_Challenge_diagnosis.txt").write_text("101\tURTI\n226\tPneumonia\n")
    first, second = breathkit.scan("in", layout="icbhi").rows()
    assert holds(first, subject="101", diagnosis="URTI", abnormal="0", device="Meditron")
    assert holds(second, split="train", label="crackle", abnormal="1")


@pytest.mark.parametrize("key", ["record_annotation", "recording_annotation"])
def test_sprsound(key):
    wav("in/test_wav/41_3.5_1_p2_9.wav")
    events = [
        {"start": "600", "end": "900", "type": "Fine Crackle"},
        {"start": 100, "end": 500, "type": "Normal"},
    ]
    Path("in/test_json/inter_test_json").mkdir(parents=True)
    document = json.dumps({key: "DAS", "event_annotation": events})
    Path("in/test_json/inter_test_json/41_3.5_1_p2_9.json").write_text(document)
    table = breathkit.scan("in")
    assert holds(table.rows()[0], subject="41", sex="female", split="inter_test", abnormal="1")
    first, second = breathkit.segment(table, method="annotations").rows()
    assert holds(first, start="0.1", label="Normal", abnormal="0", recording_label="DAS")
    assert holds(second, end="0.9", label="Fine Crackle", abnormal="1")


def test_coswara():
    wav("in/20200413/abc/cough-heavy.wav")
    Path("in/20200413/abc/metadata.json").write_text('{"g": "female", "a": 30, "asthma": true}')
    (row,) = breathkit.scan("in", layout="coswara").rows()
    assert holds(row, subject="abc", sound="cough-heavy", sex="female", asthma="1", smoker="0")


def test_kauh():
    wav("in/DP7_Heart Failure ,Crep,P L L ,70,M.wav")
    (row,) = breathkit.scan("in", layout="kauh").rows()
    assert holds(row, subject="P7", diagnosis="heart failure", sex="male", abnormal="1")


def test_the_wrong_layout_is_an_error():
    wav("in/a.wav")
    with pytest.raises(BreathkitError, match="named as in the layout icbhi"):
        breathkit.scan("in", layout="icbhi")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "0 1 0 0\n1 2 maybe 0\n", "line 2"),
        ("a.txt", "NaN 0.5 0 0\n0.5 1 0 0\n", "line 1"),
        ("a.json", "{", "not valid JSON"),
        ("a.json", '{"event_annotation": [{"start": "x"}]}', "event 1"),
        ("b.txt", "", "no annotation file"),
    ],
)
def test_a_broken_annotation_names_the_cause(name, content, message):
    Path(name).write_text(content)
    with pytest.raises(BreathkitError, match=message):
        breathkit.segment(wav("a.wav"), method="annotations")


def test_later_sprsound_releases(caplog):
    events = '"event_annotation": []'
    for audio, place, content in (
        ("2022/1_8.1_1_p1_3", "2022/inter_test_json", f'"record_annotation": "CAS", {events}'),
        ("2023/2_7.2_1_p2_6", "2023", f'"record_annotation": "Normal", {events}'),
        ("2025/_5.3_0_p8_7", "2025", events),
    ):
        wav(f"in/valid_wav/{audio}.wav")
        Path("in/valid_json", place).mkdir(parents=True)
        Path("in/valid_json", place, f"{audio[5:]}.json").write_text(f"{{{content}}}")
    table = breathkit.scan("in")
    assert table.column("label") == ["CAS", "Normal", ""]
    assert (table.column("subject"), table.column("age")[2]) == (["1", "2", ""], "5.3")
    assert "no patient's number" in caplog.text
    assert "no recording's class" in caplog.text


def test_coswara_has_the_thesiss_classes():
    answers = [
        {"covid_status": "healthy"},
        {"covid_status": "healthy", "diabetes": True},
        {"covid_status": "healthy", "st": True},
        {"covid_status": "positive_asymp"},
        {"covid_status": "no_resp_illness_exposed", "others_resp": "True"},
    ]
    for number, own in enumerate(answers):
        Path(wav(f"day/p{number}/cough-heavy.wav")).with_name("metadata.json").write_text(
            json.dumps(own)
        )
    table = breathkit.read(".")
    assert table.column("disorder") == ["0", "", "1", "1", "1"]
    columns = ["".join(table.column(t)) for t in ("strictly_healthy", "covid", "st", "others_resp")]
    assert columns == ["10000", "00010", "00100", "00001"]

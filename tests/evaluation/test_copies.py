from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

import breathkit
from tests.support import chest, table_of, wav

CHANGES = {
    "quieter.wav": lambda sound: (sound / 20, 4000),
    "wider.wav": lambda sound: (soxr.resample(sound, 4000, 44100), 44100),
    "coded.mp3": lambda sound: (soxr.resample(sound, 4000, 8000), 8000),
    "coded.ogg": lambda sound: (soxr.resample(sound, 4000, 16000), 16000),
    "trimmed.flac": lambda sound: (sound[9123:-5000], 4000),
}


def test_copies_are_found_and_like_breaths_are_not():
    for seed in range(12):
        wav(f"in/a{seed:02}.wav", chest([1], seed=seed), 4000)
    for seed, (name, change) in enumerate(CHANGES.items()):
        soundfile.write(f"in/{name}", *change(chest([1], seed=seed)))
    rows = breathkit.scan("in", quality=True).rows()
    found = {Path(row["path"]).name: row["duplicate_of"] for row in rows if row["duplicate_of"]}
    assert found == {name: f"in/a{seed:02}.wav" for seed, name in enumerate(CHANGES)}


def test_two_halves_of_one_recording_are_no_copies():
    sound = chest(seconds=20)
    wav("in/a.wav", sound[:44000], 4000), wav("in/b.wav", sound[36000:], 4000)
    assert breathkit.scan("in", quality=True).column("duplicate_of") == ["", ""]


@pytest.fixture
def twins():
    sounds = [chest(seconds=4, seed=k // 2) * (1 + k % 2) for k in range(24)]
    labels = ["b", *np.repeat(list("ab" * 6), 2)[1:]]
    paths = [wav(f"in/{k:02}.wav", sound, 4000) for k, sound in enumerate(sounds)]
    return table_of(path=paths, subject=[f"s{k}" for k in range(24)], label=labels)


def cross(rows, **options):
    features = breathkit.featurize(rows, kind="mfcc-stats", settings={"sample_rate": 4000})
    return breathkit.crossval(features, model="knn", target="label", **options)


def test_copies_share_a_fold_and_two_labels_are_named(twins, caplog):
    folds = cross(twins).column("fold")
    assert folds[::2] == folds[1::2]
    assert "different values of label, in 1 group: 00.wav = 01.wav" in caplog.text


def test_copies_in_a_users_own_folds_are_a_leak(twins):
    report = breathkit.evaluate(cross(twins.with_columns({"fold": list("1221" * 6)})))
    assert report.details["leaky"]
    assert report.details["checklist"][1]["status"] == "failed"


def test_what_scan_found_holds_without_the_audio(twins):
    kind = {"kind": "mfcc-stats", "settings": {"sample_rate": 4000}}
    each = [breathkit.featurize(t, **kind) for t in (breathkit.scan(twins, quality=True), twins)]
    Path("in").rename("gone")
    known, unknown = (breathkit.crossval(one, model="knn", target="label") for one in each)
    assert known.column("fold")[::2] == known.column("fold")[1::2]
    assert breathkit.evaluate(unknown).details["checklist"][1]["status"] == "not checkable"


def test_kauhs_filter_settings_and_its_twins_are_found(data):
    rows = breathkit.scan(data / "kauh", quality=True).rows()
    subject = {row["path"]: row["subject"] for row in rows}
    originals = [
        (row["subject"], subject[row["duplicate_of"]]) for row in rows if row["duplicate_of"]
    ]
    assert len(originals) == 150
    assert {pair for pair in originals if len(set(pair)) > 1} == {("P101", "P100"), ("P76", "P77")}

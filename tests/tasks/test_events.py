import shutil

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError, Table
from tests.support import cohort, noise, tone, wav

QUICK = {"epochs": 5, "batch": 8}


def recording(path, seconds, seed):
    """Write hisses and hums at random times, and return a row for each."""
    random = np.random.default_rng(seed)
    samples, rows, start = noise(seconds, 4000, seed, 0.003), [], 0.3
    while (end := start + random.uniform(0.4, 1)) < seconds:
        label = str(random.choice(["hiss", "hum"]))
        sound = noise(end - start, 4000, seed) if label == "hiss" else tone(300, end - start, 4000)
        samples[round(start * 4000) :][: len(sound)] += sound
        rows.append(
            {"path": str(path), "start": f"{start:.3f}", "end": f"{end:.3f}", "label": label}
        )
        start = end + random.uniform(0.2, 0.8)
    wav(path, samples, 4000)
    return [row | {"subject": str(seed)} for row in rows]


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("marked")
    events = Table.from_rows(
        [row for n in range(12) for row in recording(folder / f"{n}.wav", 5, n)]
    )
    settings = {"sample_rate": 4000, "hop": 0.02, "bands": 16}
    recordings = breathkit.read(folder, subject_pattern=r"\d+")
    return breathkit.featurize(recordings, kind="logmel", settings=settings, jobs=1), events


def test_a_stored_detector_finds_and_names_events_in_a_long_new_recording(marked, cli):
    features, events = marked
    breathkit.train(features, model="crnn", events=events, settings=QUICK).save("detector.npz")
    reference = Table.from_rows(recording("long.wav", 70, 99))
    assert cli("segment --model detector.npz long.wav found.csv").status == 0
    found = breathkit.read("found.csv")
    metrics = breathkit.evaluate(found, reference=reference).metrics
    assert metrics["macro_f1"].value > 0.9
    assert metrics["onset_error"].value < 0.1
    assert all(0.2 <= float(score) <= 1 for score in found.column("score"))
    predicted = breathkit.predict("detector.npz", "long.wav")
    assert (predicted.spans(), any(predicted.column("in_training"))) == (found.spans(), False)
    copy = shutil.copy(features.table.column("path")[0], "renamed.wav")
    assert set(breathkit.predict("detector.npz", copy).column("in_training")) == {"audio"}
    assert not len(breathkit.segment("long.wav", model="detector.npz", settings={"threshold": 1}))


def test_crossval_finds_events_out_of_fold_and_not_those_of_other_recordings(marked):
    features, events = marked
    settings = QUICK | {"classes": False}
    found = breathkit.crossval(
        features, model="crnn", events=events, folds=2, settings=settings, jobs=1
    )
    assert breathkit.evaluate(found, reference=events).metrics["f1"].value > 0.9
    assert len(set(zip(found.column("subject"), found.column("fold"), strict=True))) == 12
    assert "label" not in found
    wrong = events.with_columns({"path": events.column("path")[::-1]})
    assert breathkit.evaluate(found, reference=wrong).metrics["f1"].value < 0.6


def test_wrong_requests_name_the_cause(marked):
    features, events = marked
    cut = breathkit.featurize(events, kind="logmel", jobs=1)
    elsewhere = events.with_columns({"path": ["other.wav"] * len(events)})
    for source, options, message in [
        (features, {"target": "subject"}, "needs --events TABLE, not --target"),
        (features, {"events": events.without("end")}, "no column 'end'"),
        (features, {"events": elsewhere}, "no event of"),
        (features, {"events": events, "settings": {"normal": "hum"}}, "for classifiers"),
        (cut, {"events": events}, "Featurize whole recordings"),
        (cohort(), {"events": events}, "holds no frames"),
    ]:
        with pytest.raises(BreathkitError, match=message):
            breathkit.train(source, model="crnn", **options)
    with pytest.raises(BreathkitError, match="finds no events"):
        breathkit.segment(events, model=breathkit.train(cohort(), model="knn", target="label"))

"""The speakers here are simulated."""

import os
from dataclasses import replace

import numpy as np
import pytest

import breathkit
from breathkit.bundled.chunking import run_cross_faded
from tests.support import bursts, cohort, wav

BRIEF = {"epochs": 1, "batch": 2, "window": 1}


@pytest.fixture(scope="module")
def speakers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("speakers")
    breathkit.write_speakers(folder, people=30, seconds=20)
    return folder


@pytest.fixture(scope="module")
def frames(speakers):
    return breathkit.featurize(speakers, kind=["time-domain", "source-filter"], jobs=1)


def numbers(table, title="prediction"):
    return np.array(table.column(title), dtype=float)


def held_out(features, epochs):
    known, new = (breathkit.read(features, where=[f"split={s}"]) for s in ("train", "devel"))
    settings = {"epochs": epochs, "batch": 8, "learning_rate": 0.005, "validation": 0}
    model = breathkit.train(known, model="sbreathnet", target="upper_belt", settings=settings)
    assert 41000 < model.heads[0].chosen["parameters"] < 43000
    return breathkit.evaluate(breathkit.predict(model, new)).metrics["r"]


@pytest.mark.slow
def test_sbreathnet_beats_the_rule_on_new_speakers_and_learns_nothing_from_others_traces(frames):
    learnt = held_out(frames, 30)
    assert learnt.value > learnt.baseline + 0.05 > 0.35
    others = frames.table.with_columns({"path": list(np.roll(frames.table.column("path"), 1))})
    assert abs(held_out(replace(frames, table=others), 30).value) < 0.2


@pytest.mark.parametrize(("name", "loss"), [("sbreathnet", "huber"), ("bilstm", "mse")])
def test_an_encoder_gives_the_same_trace_from_audio_and_features(frames, name, loss):
    part = frames.take([0, 1])
    settings = BRIEF | {"loss": loss}
    breathkit.train(part, model=name, target="upper_belt", settings=settings).save("model.npz")
    first, second = (breathkit.predict("model.npz", source) for source in (part, part.table))
    assert list(first.columns)[:4] == ["path", "time", "prediction", "truth"]
    assert first.columns == second.columns
    assert len(breathkit.predict("model.npz", wav("short.wav", bursts([], 0.01)))) == 1


def test_leaving_one_speaker_out(frames):
    table = breathkit.crossval(
        frames.take(range(3)),
        model="sbreathnet",
        target="upper_belt",
        folds="loso",
        settings=BRIEF,
        jobs=1,
    )
    assert len(set(zip(table.column("subject"), table.column("fold"), strict=True))) == 3
    assert len(breathkit.evaluate(table).details["speakers"]) == 3


def test_windows_leave_no_seams():
    random = np.random.default_rng(0)

    def run(windows):  # each window is off by a constant of its own
        return windows + random.uniform(-1, 1, (len(windows), 1, 1))

    assert np.abs(np.diff(run_cross_faded(run, np.zeros((2013, 1)), 250)[:, 0])).max() < 0.05


def test_the_rule_falls_in_speech_rises_in_pauses_and_says_what_it_is(cli):
    wav("a.wav", bursts([(1, 4), (4.1, 5), (6, 8)], 9))
    assert "A rule, not a trained model" in cli("predict speech-pauses a.wav out.csv").err
    slope = np.diff(numbers(breathkit.read("out.csv")))
    assert (slope[52:248] < 0).all()
    assert (slope[252:298] > 0).all()


def test_the_rule_on_real_speech(data):
    folder = data / "speech-belt"
    trace = breathkit.predict("speech-pauses", folder / "speech.flac")
    assert breathkit.evaluate(trace, reference=folder / "belt.csv").metrics["r"].value > 0.4


@pytest.mark.parametrize(
    ("kind", "name"), [("sdbp", "features.npz"), ("sdbp-params", "features.csv")]
)
def test_a_model_outlives_its_encoders_file(frames, kind, name, caplog):
    encoder = breathkit.train(
        frames.take([0]), model="sbreathnet", target="upper_belt", settings=BRIEF
    )
    encoder.save("encoder.npz")
    rows = frames.table.take(range(8, 12))
    breathkit.featurize(rows, kind=[kind, "mfcc-stats"], encoder="encoder.npz", jobs=1).save(name)
    breathkit.train(name, model="logistic", target="split").save("model.npz")
    os.remove("encoder.npz")
    heard, stored = (breathkit.predict("model.npz", source, jobs=1) for source in (rows, name))
    assert heard.column("p_train") == stored.column("p_train")
    assert "encoder" not in caplog.text


def test_the_autoencoder_gives_25_values_a_second_and_its_speakers_are_reported(frames, caplog):
    rows = frames.table.take(range(8, 12))
    raw = breathkit.featurize(rows, kind="raw-frames", jobs=1)
    model = breathkit.train(raw, model="autoencoder", settings={"epochs": 1, "batch": 2})
    codes = breathkit.featurize(rows, kind="autoencoded", encoder=model, jobs=1)
    assert [one.shape for one in codes.sequences()] == [(20, 25)] * 4
    breathkit.crossval(codes, model="knn", target="split", folds=2, jobs=1)
    assert "was trained on the subjects or audio of 4 rows" in caplog.text


@pytest.mark.parametrize("way", ["repeat", "batches"])
def test_resampling_balances_the_training_folds_only(way):
    features = cohort(subjects=120, effect=0.7)
    rare = features.take(row for row in range(360) if row // 3 % 2 == 0 or row < 90)

    def recall(resample):
        settings = {"balance": False, "resample": resample}
        table = breathkit.crossval(
            rare, model="logistic", target="label", settings=settings, jobs=1
        )
        assert table.column("path") == rare.table.column("path")
        return breathkit.evaluate(table).metrics["sensitivity"].value

    assert recall(way) > recall("none") + 0.15
    model = breathkit.train(
        rare, model="forest", target="label", settings={"resample": way, "trees": 5}
    )
    assert len(breathkit.predict(model, rare)) == len(rare)


def test_the_baseline_beside_an_encoder_is_the_rule_itself(frames):
    part = frames.take(range(4))
    model = breathkit.train(part, model="sbreathnet", target="upper_belt", settings=BRIEF)
    rule = breathkit.predict("speech-pauses", part.table, jobs=1)
    np.testing.assert_allclose(
        numbers(breathkit.predict(model, part), "baseline"), numbers(rule), atol=1e-5
    )

"""Signals and DataFrames in; DataFrames and notebook views out; and scikit-learn."""

import gc

import numpy as np
import pandas as pd
import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import bursts, cohort, noise, table_of, tone, wav


def test_a_signal_gives_what_its_file_does_in_every_form():
    whole = (bursts([(0.5, 1)], 2) * 32768).astype(np.int16)
    expected = breathkit.featurize(wav("a.wav", whole, subtype="PCM_16"), kind="ssd")
    for form in (whole, whole / 32768, np.stack([whole, whole]), np.stack([whole, whole], 1)):
        found = breathkit.featurize((form, 8000), kind="ssd")
        assert np.array_equal(found.X, expected.X)
        assert found.table.column("audio_id") == expected.table.column("audio_id")


def test_signals_outlive_their_arrays_and_reach_workers():
    rows = breathkit.segment(
        [(bursts([(0.5, 1)], 2) + noise(2, seed=k, level=1e-4), 8000) for k in range(20)], jobs=1
    )
    gc.collect()
    assert len(breathkit.featurize(rows.to_pandas(), kind="ssd", jobs=2)) == 20
    breathkit.plot(rows.take([0]), "a.png")


@pytest.mark.parametrize(
    ("source", "words"),
    [(noise(), "their rate"), ((noise(), 0), "rate"), ((np.arange(9), 8000), "scale of int64")],
)
def test_an_unclear_signal_is_refused(source, words):
    with pytest.raises(BreathkitError, match=words):
        breathkit.featurize(source, kind="ssd")


def test_a_frame_is_a_table_and_a_sheet_of_labels(tmp_path):
    files = [tmp_path / wav(f"{k}.wav") for k in range(3)]
    frame = pd.DataFrame(
        {
            "path": files,
            "subject": [7, None, 9],
            "onset": pd.to_timedelta([0, 0.25, 0.5], unit="s"),
            "end": 1.0,
        }
    )
    table = breathkit.read(frame)
    assert (table.column("subject"), table.spans()[1]) == (["7", "", "9"], (0.25, 1.0))
    sheet = pd.DataFrame({"label": ["a", "b"]}, index=pd.Index([7, 9], name="subject"))
    assert breathkit.read(frame, labels=sheet).column("label") == ["a", "", "b"]


def test_frames_come_out_typed_and_go_back_in(people):
    frame = table_of(
        subject=["7", "8"], code=["007", "1"], age=["30", ""], truth="01", p_1=[0.5, 1]
    ).to_pandas()
    assert frame.iloc[0].tolist() == ["7", "007", 30, "0", 0.5]
    features = breathkit.featurize(people / "labels.csv", kind="ssd", jobs=1)
    assert np.array_equal(features.to_pandas()[features.feature_names], features.X)
    direct, round_trip = (
        breathkit.crossval(one, model="logistic", target="label", jobs=1)
        for one in (features, features.to_pandas())
    )
    assert direct.column("p_normal") == round_trip.column("p_normal")
    report = breathkit.evaluate(direct.to_pandas())
    assert (
        report.to_pandas().set_index("metric").loc["auc", "value"]
        == breathkit.evaluate(direct).metrics["auc"].value
    )
    assert cohort(subjects=2, rows=1, frames=2).to_pandas()["frame"].tolist() == [0, 1, 0, 1, 2]


def test_a_notebook_shows_text_as_text():
    table = table_of(truth=["<b>$x$", "y"] * 20, prediction=["<b>$x$", "y"] * 20)
    features = breathkit.Features(np.zeros((40, 1), np.float32), ["f"], table)
    for shown in (table, features, breathkit.evaluate(table)):
        assert "&lt;b&gt;<span>$</span>x" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_a_kind_stands_in_a_pipeline():
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import cross_val_score
    from sklearn.pipeline import make_pipeline

    signals = np.stack([noise(seed=k) + k % 2 * tone(500) for k in range(8)])
    step = breathkit.Featurizer("mfcc", rate=8000, settings={"sample_rate": 8000}, jobs=1)
    assert (
        cross_val_score(make_pipeline(step, LogisticRegression()), signals, [0, 1] * 4, cv=2).min()
        == 1
    )
    paths = pd.Series([wav(f"{k}.wav", one) for k, one in enumerate(signals[:2])], index=[5, 3])
    frame = step.set_output(transform="pandas").transform(paths.to_frame("path"))
    assert (frame.shape, frame.columns[-1], list(frame.index)) == ((2, 26), "mfcc12_std", [5, 3])
    with pytest.raises(BreathkitError, match=r"gone\.wav"):
        step.transform([*paths, "gone.wav"])

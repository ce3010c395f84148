import numpy as np
import pytest
from scipy import signal

import breathkit
from tests.support import table_of

TIME = np.arange(3000) / 50


def breathing(period, rising=0.15):
    return signal.sawtooth(2 * np.pi * (TIME / period + 0.5), rising)


def long_table(truths, guesses, **columns):
    subject = np.repeat(np.arange(len(guesses)), len(TIME))
    columns = {title: np.array(cells)[subject] for title, cells in columns.items()}
    columns |= {"truth": np.concatenate(truths)} if truths else {}
    paths = [f"{one}.wav" for one in subject]
    time = np.tile(TIME, len(guesses))
    return table_of(
        path=paths, subject=subject, time=time, prediction=np.concatenate(guesses), **columns
    )


def test_the_figures_follow_their_definitions():
    truths = [breathing(4) + offset for offset in range(5)]
    guesses = [*(0.5 * breathing(4) for _ in range(4)), breathing(5)]
    report = breathkit.evaluate(long_table(truths, guesses))
    true, guess = np.concatenate(truths), np.concatenate(guesses)
    covariance = np.cov(true, guess, bias=True)[0, 1]
    expected = {
        "r": np.corrcoef(true, guess)[0, 1],
        "r_speaker": np.mean(
            [np.corrcoef(*pair)[0, 1] for pair in zip(truths, guesses, strict=True)]
        ),
        "ccc": 2 * covariance / (true.var() + guess.var() + (true.mean() - guess.mean()) ** 2),
        "bpm_error": 3 / 5,
    }
    assert report.task == "trace"
    assert {name: one.value for name, one in report.metrics.items()} == pytest.approx(expected)


def test_breathlets_find_the_ingressive_speaker_and_score_each_cluster():
    truths = [np.roll(breathing(5), 50 * k) for k in range(4)] + [
        breathing(5, rising=0.85).clip(max=0.3)
    ]
    guesses = [*truths[:4], -truths[4]]
    found = breathkit.evaluate(long_table(truths, guesses), breathlets=True).details["breathlets"]
    assert [one["type"] for one in found["speakers"].values()] == ["egressive"] * 4 + ["ingressive"]
    assert sorted(round(one["r"]) for one in found["clusters"]) == [-1, 1, 1, 1, 1]
    assert found["elbow"][4] < 0.05 * found["elbow"][0]


def test_the_mean_breathlet_of_each_class_needs_no_truth():
    guesses = [breathing(4 + k / 10) - 0.2 * (k % 2) for k in range(10)]
    table = long_table(None, guesses, state=["healthy", "asthma"] * 5)
    classes = breathkit.evaluate(table, breathlets=True, group_by="state").details["breathlets"][
        "classes"
    ]
    assert classes["healthy"]["difference"] is None
    assert classes["asthma"]["difference"]["value"] == pytest.approx(-0.2 * 5, abs=0.1)


def test_visits_with_a_time_column_are_no_trace():
    table = table_of(
        subject=np.arange(40) // 20, time=np.arange(40), truth=TIME[:40], prediction=TIME[1:41]
    )
    assert breathkit.evaluate(table).task == "regression"

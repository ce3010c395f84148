import numpy as np
import pytest

import breathkit
from breathkit.importing.annotations.event import Event
from breathkit.io import Head
from breathkit.monitoring.detections import counted
from breathkit.segmenters.cutting import Found
from breathkit.segmenters.detector import with_bouts
from tests.support import bursts, noise, table_of, wav

HEAD = Head("label", [], 1, chosen={"threshold": 0.5, "bout": 2}, events=True)


def found(starts, seconds):
    events = with_bouts([Event(start, start + 0.5) for start in starts], HEAD)
    return Found([(e.start, e.end, e.cells) for e in events], (0, seconds), str(seconds))


def test_events_under_two_seconds_apart_are_one_bout():
    assert [cells["bout"] for _, _, cells in found([0, 2.4, 4.9, 5.5], 9).events] == list("1122")


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        ("recording", [("3", "2", "2"), ("0", "0", "0")]),
        ("subject", [("3", "2", "1.5")]),
        ("hour", [("2", "2", "2"), ("1", "0", "2"), ("0", "0", "0")]),
    ],
)
def test_counts(by, expected):
    table = table_of(path=["a", "b"], subject=["s", "s"], count=["mine", "mine"])
    result = counted(table, [found([10, 3599, 3601], 5400), found([], 1800)], HEAD, by)
    assert [(row["count"], row["bouts"], row["per_hour"]) for row in result.rows()] == expected
    assert set(result.column("input_count")) == {"mine"}


def test_false_alarms_an_hour_count_recordings_with_no_event():
    paths = [wav(f"{name}.wav", noise(36, rate=1000), 1000) for name in "abc"]
    marked = table_of(path=["a.wav", *paths], start=[1, 5, "", ""], end=[2, 6, "", ""])
    ours = table_of(path=["a.wav", "b.wav", "b.wav", "b.wav"], start=[1, 1, 3, 5], end=[2, 2, 4, 6])
    report = breathkit.evaluate(ours, reference=marked)
    assert report.metrics["false_alarms_per_hour"].value == pytest.approx(3 / 0.03)
    assert report.metrics["count_error"].value == pytest.approx((1 + 3 + 0) / 3)
    assert (report.metrics["precision"].value, report.metrics["recall"].value) == (0.25, 0.5)
    report.save("report.html")
    only_quiet = breathkit.evaluate(ours, reference=table_of(path=paths[1:]))
    assert only_quiet.metrics["false_alarms_per_hour"].value == pytest.approx(3 / 0.02)
    only_quiet.save("quiet.html")


def test_a_spotter_learns_its_events_and_finds_them_in_a_long_recording():
    spans = [(0.5, 0.9), (1.5, 1.9), (4.5, 4.9)]
    paths = [wav(f"in/{k}.wav", np.roll(bursts(spans, 6), 400 * k)) for k in range(4)]
    times = np.concatenate([np.add(spans, 0.05 * k) for k in range(4)])
    events = table_of(path=np.repeat(paths, 3), start=times[:, 0], end=times[:, 1])
    frames = breathkit.featurize(
        "in", kind="logmel", settings={"sample_rate": 8000, "hop": 0.02, "bands": 16}, jobs=1
    )
    settings = {"epochs": 5, "batch": 4, "bout": 2, "threshold": 0.4}
    model = breathkit.train(frames, model="spotter", events=events, settings=settings)
    long = wav("long.wav", np.tile(bursts(spans, 10), 65))
    rows = breathkit.predict(model, long, jobs=2)
    assert (len(rows), rows.column("bout")[-3:]) == (195, ["129", "129", "130"])
    assert rows.columns == breathkit.predict(model, long, jobs=1).columns


@pytest.mark.parametrize("by", ["recording", "subject"])
def test_time_that_two_rows_share_counts_once_as_it_does_for_count(by):
    table = table_of(path=["a", "a"], subject=["s", "s"], start=[0, 1800], end=[3600, 5400])
    rows = [found([10, 2000], 3600), found([2000, 4000], 5400)._replace(whole=(1800, 5400))]
    events = table_of(path="aaa", start=[10, 2000, 4000], end=[10.5, 2000.5, 4000.5])
    rates = breathkit.count(events, coverage=table, by=by, bout_gap=2)
    for result in (counted(table, rows, HEAD, by), rates):
        cells = [result.column(title) for title in ("count", "bouts", "per_hour", "seconds")]
        assert cells == [["3"], ["3"], ["2"], ["5400.0"]]

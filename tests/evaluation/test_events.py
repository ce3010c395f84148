import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import table_of

MARKED = table_of(
    path=["a.wav"] * 3 + ["b.wav"],
    start=[0, 2, 4, 0],
    end=[1, 3, 5, 1],
    label=["in", "out", "in", "in"],
)
FOUND = table_of(
    path=["a.wav"] * 5 + ["c.wav"],
    start=[0.1, 0.2, 2.1, 4.6, 7, 0],
    end=[1, 1, 3.2, 5, 8, 1],
    label=["in"] * 6,
)


def values(found, **options):
    report = breathkit.evaluate(found, reference=MARKED, **options)
    return {name: metric.value for name, metric in report.metrics.items()}


def test_scores_overall_and_per_class():
    expected = {"precision": 2 / 5, "recall": 2 / 4, "f1": 4 / 9, "onset_error": 0.1}
    expected |= {"offset_error": 0.1, "f1:in": 2 / 8, "f1:out": 0, "macro_f1": 1 / 8}
    assert {name: values(FOUND)[name] for name in expected} == pytest.approx(expected)
    assert values(FOUND, iou=0.3)["recall"] == 3 / 4


def test_recordings_on_one_side_only_are_reported():
    warnings = " ".join(breathkit.evaluate(FOUND, reference=MARKED).warnings)
    assert "left out 1 found event in 1 recording" in warnings
    assert "count as missed: b.wav" in warnings


def test_a_label_carried_from_the_recording_is_no_class_of_the_event():
    scores = values(FOUND.with_columns({"breathkit": ["v1 segment:energy", "v1 segment:lung"] * 3}))
    assert "macro_f1" not in scores
    assert scores["recall:out"] == 1


def test_moved_recordings_match_by_name():
    moved = FOUND.with_columns({"path": [f"x/{p[0]}.flac" for p in FOUND.column("path")]})
    assert values(moved) == values(FOUND)


def test_finding_nothing_scores_zero_and_other_recordings_are_an_error():
    assert values(FOUND.take([]))["f1"] == 0
    with pytest.raises(BreathkitError, match="share no recording"):
        values(FOUND.take([5]))


def test_a_recording_without_events_is_not_counted_as_an_event():
    marked = table_of(path=["a.wav", "a.wav", "c.wav"], start=[0, 2, ""], end=[1, 3, ""])
    report = breathkit.evaluate(FOUND, reference=marked)
    assert (report.n, report.details["units"]) == (2, 2)
    assert "cannot be read: a.wav, c.wav" in " ".join(report.warnings)
    assert breathkit.evaluate(FOUND, reference=marked.take([2])).n == 0


def test_a_marked_event_without_a_path_is_refused():
    marked = MARKED.with_columns({"path": ["a.wav", "", "", "b.wav"]})
    with pytest.raises(BreathkitError, match="row 2 has no path"):
        breathkit.evaluate(FOUND, reference=marked)


@pytest.mark.parametrize("labels", [["In", "out", "in", "in"], ["In", "Out", "In", "In"]])
def test_classes_that_look_alike_are_reported(labels):
    report = breathkit.evaluate(FOUND, reference=MARKED.with_columns({"label": labels}))
    assert "separate classes look alike: In, in" in report.warnings

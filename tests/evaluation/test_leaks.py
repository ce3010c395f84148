"""Each leak and confound is planted and must be reported; clean data must give no warning."""

import logging
import shutil
from dataclasses import replace

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import cohort, table_of

QUICK = {"model": "logistic", "target": "label", "jobs": 1}
MADE = {"not_confound": "level"}  # which a cohort makes of its label


def changed(features, **columns):
    return replace(features, table=features.table.with_columns(table_of(**columns).columns))


def warned(caplog):
    return " ".join(
        record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING
    )


def test_clean_data_gives_no_warning(caplog):
    features = changed(cohort(), audio_id=range(120), device=np.arange(120) // 6 % 2)
    table = breathkit.crossval(features, **QUICK)
    assert breathkit.evaluate(table, group_by="device", compare=[table], **MADE).warnings == []
    new = breathkit.predict(
        breathkit.train(features.take(range(60)), **QUICK), features.take(range(60, 120))
    )
    assert not any(new.column("in_training"))
    report = breathkit.evaluate(new, **MADE)
    assert (report.warnings, "unseen" in report.details, warned(caplog)) == ([], False, "")


@pytest.mark.parametrize("by", [None, "subject"])
def test_training_subjects_are_marked_and_also_left_out(by, caplog):
    features = cohort(effect=0, voice=3)
    model = breathkit.train(
        features.take(range(60)), **QUICK | {"model": "knn", "settings": {"neighbours": 1}}
    )
    table = breathkit.predict(model, features)
    assert table.column("in_training") == ["subject"] * 60 + [""] * 60
    assert "60 of 120 rows" in warned(caplog)
    report = breathkit.evaluate(table, by=by)
    rest = breathkit.evaluate(table.take(range(60, 120)), by=by).metrics["uar"]
    assert "trained on" in report.warnings[0]
    assert (
        report.details["unseen"]["metrics"]["uar"]["value"]
        == rest.value
        < report.metrics["uar"].value
    )
    assert report.details["verdict"].startswith("Not shown")
    assert breathkit.evaluate(table.take(range(60))).details["leaky"]


def test_training_audio_under_another_name_is_marked(people):
    rows = breathkit.read(people / "labels.csv")
    model = breathkit.train(breathkit.featurize(rows.take(range(6)), kind="ssd", jobs=1), **QUICK)
    shutil.copy(rows.column("path")[0], "stranger.wav")
    table = breathkit.predict(
        model, table_of(path=["stranger.wav", rows.column("path")[7]]), jobs=1
    )
    assert table.column("in_training") == ["audio", ""]


def test_a_users_subject_is_not_taken_for_one_of_a_bundled_model(data, people):
    own = table_of(path=[people / "audio" / "person01.wav"], subject=["P103"])
    assert set(breathkit.predict("lung-sounds", own).column("in_training")) == {""}
    trained = next((data / "kauh").glob("BP103_*"))
    assert set(breathkit.predict("lung-sounds", trained).column("in_training")) == {"subject+audio"}


def test_identical_audio_is_reported_and_kept_in_one_fold(caplog):
    features = changed(cohort(), audio_id=[0, 1, 2, 0, *range(4, 120)])
    for seed in range(3):
        table = breathkit.crossval(features, seed=seed, **QUICK)
        assert len(set(table.column("fold")[:6])) == 1
    for said in (warned(caplog), " ".join(breathkit.evaluate(table).warnings)):
        assert "different subjects: r0.wav = r3.wav" in said
        assert "different values of" in said


def test_kauhs_twins_are_reported(data, caplog):
    rows = breathkit.read(data / "kauh", where=["filter=bell"])
    breathkit.train(breathkit.featurize(rows, kind="ssd", jobs=1), **QUICK)
    assert "different subjects: BP100_" in warned(caplog)


@pytest.mark.parametrize("stage", [breathkit.train, breathkit.crossval])
def test_a_target_among_the_features_is_refused(stage):
    table = table_of(subject=range(20), label=[0, 1] * 10, loudness=range(20))
    with pytest.raises(BreathkitError, match="also a feature column"):
        stage(table, columns=["l*"], **QUICK)


def test_a_report_on_rows_says_that_it_leaks():
    report = breathkit.evaluate(breathkit.crossval(cohort(), split="rows", **QUICK))
    assert report.details["verdict"].startswith("These scores leak")
    assert report.details["better_than_chance"] is None


def test_own_folds_are_used_and_checked(caplog):
    names = np.array(["north", "south"])
    table = breathkit.crossval(changed(cohort(), fold=names[np.arange(120) // 60]), **QUICK)
    assert table.column("fold") == ["north"] * 60 + ["south"] * 60
    assert (breathkit.evaluate(table, **MADE).warnings, warned(caplog)) == ([], "")
    table = breathkit.crossval(
        changed(cohort(), site=names[np.arange(120) % 2], repeat=[1, 2, 3] * 40),
        folds="site",
        **QUICK,
    )
    assert "split 40 subjects" in warned(caplog)
    assert breathkit.evaluate(table).details["leaky"]


def test_another_tools_folds_that_split_subjects_are_reported():
    table = table_of(
        subject=np.arange(40) // 2,
        fold=[1, 2] * 20,
        truth=["a", "a", "b", "b"] * 10,
        prediction="a" * 40,
    )
    assert "split 20 subjects" in breathkit.evaluate(table).warnings[0]


@pytest.mark.parametrize("target", ["label", "level"])
def test_a_device_that_predicts_the_target_is_reported(target):
    features = cohort(subjects=80, effect=1)
    subject = np.arange(240) // 3
    devices = np.where(subject < 4, 1 - subject % 2, subject % 2)
    features = changed(features, device=devices, age=20 + subject // 2)
    table = breathkit.crossval(features, model="knn", target=target, jobs=1)
    report = breathkit.evaluate(table, group_by=["device", "age"])
    groups = report.details["groups"]
    assert (groups["device"]["confounded"], groups["age"]["confounded"]) == (True, False)
    assert [one["units"] for one in groups["age"]["values"].values()] == [20] * 4
    assert sum("'device' alone predicts" in warning for warning in report.warnings) == 1
    assert "device" in [one["column"] for one in report.details["confounds"]]
    assert not any("'age'" in warning for warning in report.warnings)


@pytest.mark.parametrize("by", [None, "subject"])
@pytest.mark.parametrize(("no", "yes"), [("0", "1"), ("False", "True"), ("NA", "yes")])
def test_another_tools_training_marks_are_understood(no, yes, by):
    rows = {"subject": range(20), "truth": ["a", "b"] * 10, "prediction": ["a", "b"] * 10}
    assert breathkit.evaluate(table_of(**rows, in_training=[no] * 20), by=by).warnings == []
    report = breathkit.evaluate(table_of(**rows, in_training=[yes] * 4 + [no] * 16), by=by)
    assert "4 of 20" in report.warnings[0]


def test_a_group_or_fold_without_the_positive_class_keeps_its_probabilities():
    truth = [0] * 10 + [0, 1] * 5
    table = table_of(
        subject=range(20), fold=[1] * 10 + [2] * 10, truth=truth, prediction=truth, p_1=truth
    )
    report = breathkit.evaluate(table, group_by="fold", specificity=0.9)
    assert report.details["groups"]["fold"]["values"]["1"]["metrics"]["brier"]["value"] == 0


def test_a_group_that_pooling_would_erase_is_refused():
    table = table_of(subject=[1, 1, 2, 2], site="lrlr", truth="aabb", prediction="abbb")
    with pytest.raises(BreathkitError, match="site varies within each subject"):
        breathkit.evaluate(table, by="subject", group_by="site")

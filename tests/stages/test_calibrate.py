"""Recalibration on a user's labels, and pooling by recurrence."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import breathkit
from breathkit import BreathkitError
from breathkit.bundled.loading import as_model
from breathkit.lung.model.recurrence import Pooling
from breathkit.models import recalibration
from breathkit.models.estimators import with_penalty
from breathkit.tasks import pool
from tests.support import chest, cohort, shell, table_of, wav


def numbers(table, title):
    return np.array(table.column(title), float)


def shifted(subjects, seed, **options):
    """New people on another device, which makes every row look more like the last class."""
    features = cohort(subjects, effect=1.0, seed=seed, **options)
    table = features.table.with_columns(
        {"subject": [f"{seed}{s}" for s in features.table.column("subject")]}
    )
    return replace(features, X=features.X + np.float32(0.6), table=table)


def trained(**options):
    return replace(
        breathkit.train(cohort(effect=1.0, **options), model="logistic", target="label"),
        familiar=None,
    )


@pytest.mark.parametrize("classes", [2, 3])
def test_sure_answers_reach_the_accuracy_on_other_people_and_the_scores_hold(classes):
    model, new = trained(classes=classes), shifted(600, 2, classes=classes)
    breathkit.calibrate(model, shifted(150, 1, classes=classes), target="label").save("m.npz")
    before, after = (
        breathkit.evaluate(breathkit.predict(one, new)).metrics for one in (model, "m.npz")
    )
    assert after["accuracy"].value > before["accuracy"].value + 0.05
    assert after["sure_accuracy"].value > 0.88
    assert after["sure_share"].value > 0.1
    expected = as_model("m.npz").heads[0].chosen["recalibration"]["expected"]
    assert expected["accuracy"]["value"] == pytest.approx(after["accuracy"].value, abs=0.06)


def test_with_many_labels_it_is_platt_scaling():
    random = np.random.default_rng(0)
    logits = random.normal(0, 3, 20_000)
    truth = 1 * (random.random(len(logits)) < 1 / (1 + np.exp(1 - 0.4 * logits)))
    chances = 1 / (1 + np.exp(np.outer(logits, [1, -1])))
    ours = recalibration.fit(chances, truth, np.arange(len(truth)), binary=True).scaled(chances)
    regression = with_penalty(LogisticRegression(), 1e6).fit(logits[:, None], truth)
    theirs = regression.predict_proba(logits[:, None])
    assert ours == pytest.approx(theirs, abs=0.003)


def test_a_model_with_no_skill_is_never_sure_and_says_so(caplog):
    data = shifted(30, 1)
    data = replace(data, X=np.random.default_rng(0).permutation(data.X))
    model = breathkit.calibrate(trained(), data, target="label")
    assert "no answer will be sure. Label about" in caplog.text
    assert set(breathkit.predict(model, shifted(50, 2)).column("sure")) == {"0"}


def test_a_threshold_can_be_fitted_and_a_second_calibration_replaces_the_first():
    data = shifted(100, 1)
    once = breathkit.calibrate(trained(), data, target="label", normal="c0", specificity=0.97)
    rows = breathkit.predict(once, shifted(400, 2))
    assert breathkit.evaluate(rows, normal="c0").metrics["specificity"].value == pytest.approx(
        0.97, abs=0.025
    )
    twice = breathkit.calibrate(once, data, target="label", normal="c0", specificity=0.97)
    assert breathkit.predict(twice, shifted(400, 2)).column("p_c0") == rows.column("p_c0")
    assert all(breathkit.predict(once, data).column("in_training"))


def test_what_cannot_be_calibrated_is_refused():
    with pytest.raises(
        BreathkitError, match=r"3 subjects are too few.*at least 2 more.*1 with 'c1'"
    ):
        breathkit.calibrate(trained(), shifted(3, 1), target="label")
    with pytest.raises(BreathkitError, match="c2 is none of the model's classes"):
        breathkit.calibrate(trained(), shifted(30, 1, classes=3), target="label")
    with pytest.raises(BreathkitError, match="count --checked"):
        breathkit.calibrate("coughs", "x", target="label")
    with pytest.raises(BreathkitError, match=r"such as 0\.9, not 90"):
        breathkit.calibrate("lung-sounds", "x", target="label", accuracy=90)


@pytest.fixture(scope="module")
def chests(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chests")
    paths = [wav(folder / f"{k}.wav", chest([0, 1, 3] * (k % 2), seed=k), 4000) for k in range(12)]
    labels = {
        "label": ["Normal", "Wheeze"] * 6,
        "abnormal": [0, 1] * 6,
        "healthy": ["yes", "no"] * 6,
    }
    return table_of(path=paths, subject=range(12), **labels)


@pytest.mark.parametrize("name", ["lung-sounds", "lung-sounds-0.3.0", "lung-sounds-0.2.0"])
def test_a_calibrated_tagger_gives_one_verdict_whole_or_pooled(chests, name):
    model = breathkit.calibrate(name, chests, target="abnormal", accuracy=0.8, jobs=1)
    breathkit.predict(model, chests, jobs=1).save("rows.csv")
    pooled, whole = (
        pool(breathkit.read("rows.csv"), "recording"),
        breathkit.predict(model, chests, whole=True, jobs=1),
    )
    assert numbers(pooled, "p_normal") == pytest.approx(numbers(whole, "p_normal"), abs=1e-4)
    assert pooled.column("prediction") == whole.column("prediction") == ["normal", "wheeze"] * 6
    assert pooled.column("sure") == whole.column("sure")
    assert len(breathkit.predict(model, chests, by="subject", jobs=1)) == 12
    start = breathkit.predict(name, chests, whole=True, jobs=1)
    assert numbers(whole, "p_normal") != pytest.approx(numbers(start, "p_normal"), abs=1e-3)


def test_labels_mean_the_same_however_they_are_given(chests):
    features = breathkit.featurize(chests, kind="lung-detail", jobs=1)
    targets = (
        "abnormal",
        "label",
        "healthy",
        "label!=Normal",
        "label=Normal",
        "label=Wheeze",
        "abnormal=0",
        "abnormal=1",
        "healthy!=yes",
    )
    fits = [
        breathkit.calibrate("lung-sounds", features, target=one).heads[0].chosen for one in targets
    ]
    assert [one["recalibration"] for one in fits] == [fits[0]["recalibration"]] * len(targets)


def test_from_a_sample_to_a_calibrated_model_without_torch(chests):
    chests.without("label", "abnormal", "healthy").save("all.csv")
    done = shell(
        "breathkit predict lung-sounds all.csv p.csv && breathkit review --sample 8 p.csv "
        "s.csv && breathkit review --sample 8 p.csv s.html",
        ".",
    )
    assert done.stderr.count("sure has not been checked on your device") == 1
    sample = breathkit.read("s.csv")
    assert list(sample.columns)[:2] == ["path", "subject"]
    assert not {"prediction", "p_normal"} & {*sample.columns}
    labels = [("normal", "wheeze")[int(subject) % 2] for subject in sample.column("subject")]
    assert sample.column("label") == [""] * 8
    assert labels.count("wheeze") == 4
    sample.with_columns({"label": labels}).save("s.csv")
    done = shell(
        "PYTHONPROFILEIMPORTTIME=1 breathkit calibrate lung-sounds --target label s.csv "
        "m.npz && breathkit predict m.npz all.csv q.csv",
        ".",
    )
    assert "8 rows of 8 subjects (95% CI)" in done.stdout
    assert "sensitivity               1.00 (" in done.stdout
    assert " torch" not in done.stderr
    assert "has not been checked" not in done.stderr
    assert "more subjects" in done.stderr


def test_recurrence_is_the_mean_of_the_median_and_the_expected_worst_of_five():
    odds = np.random.default_rng(0).normal(size=9)
    wanted = (np.mean([max(five) for five in combinations(odds, 5)]) + np.median(odds)) / 2 + 0.5
    found = Pooling("recurrence", 0.5).chance(1 / (1 + np.exp(-odds)), np.zeros(9, bool))
    assert np.log(found / (1 - found)) == pytest.approx(wanted)


def test_one_tone_in_a_minute_no_longer_decides_but_a_recurring_wheeze_does():
    for name, wheezes in (("once", [7]), ("often", range(0, 30, 2))):
        wav(f"in/{name}.wav", chest(wheezes, seconds=60), 4000)
    verdicts = [
        breathkit.predict(name, "in", by="recording", jobs=1).column("prediction")
        for name in ("lung-sounds-0.3.0", "lung-sounds")
    ]
    assert verdicts == [["wheeze", "wheeze"], ["wheeze", "normal"]]


def test_each_breath_has_its_own_sure(chests):
    rows = breathkit.predict("lung-sounds", chests, jobs=1)
    normal, sure = numbers(rows, "p_normal"), numbers(rows, "sure") == 1
    assert sure.any()
    assert not sure.all()
    assert ((normal[sure] >= 0.8) | (normal[sure] <= 0.3)).all()


def test_rows_of_models_that_pool_differently_are_not_mixed(chests):
    tables = [
        breathkit.predict(n, chests.take([1]), jobs=1) for n in ("lung-sounds", "lung-sounds-0.3.0")
    ]
    with pytest.raises(BreathkitError, match="pool in different ways"):
        pool(breathkit.Table.concatenate(tables), "recording")


def test_subjects_who_share_a_recording_count_as_one_and_it_says_so(caplog):
    paths = [wav(f"{k}.wav", chest((1, 3) * (k % 2), seconds=6), 4000) for k in range(6)]
    labels = table_of(path=paths, subject=range(6), label=["normal", "wheeze"] * 3)
    with pytest.raises(BreathkitError, match="labels of 2 subjects are too few"):
        breathkit.calibrate("lung-sounds", labels, target="label", jobs=1)
    assert "the 6 subjects count as 2, since some have the same audio" in caplog.text

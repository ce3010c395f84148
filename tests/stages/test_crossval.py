from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.evaluation.folds import linked
from breathkit.models.splitting import assign
from tests.support import cohort


def run(features, **options):
    return breathkit.crossval(features, **{"model": "knn", "target": "label", "jobs": 1} | options)


def edited(features, *drop, **columns):
    return replace(features, table=features.table.without(*drop).with_columns(columns))


def folds_of(table, title):
    found = defaultdict(set)
    for cell, fold in zip(table.column(title), table.column("fold"), strict=True):
        found[cell].add(fold)
    return found


def test_folds_keep_subjects_whole_classes_even_and_rows_in_order():
    features = cohort()
    table = run(features)
    assert table.column("path") == features.table.column("path")
    assert all(len(folds) == 1 for folds in folds_of(table, "subject").values())
    assert set(Counter(zip(table.column("fold"), table.column("label"), strict=True)).values()) == {
        12
    }


def test_a_rare_class_reaches_every_fold_and_the_seed_matters():
    groups = np.repeat(np.arange(40), np.arange(1, 41))
    strata = (groups % 8 == 0).astype(int)
    first, second = (assign(groups, strata, 5, seed=seed) for seed in (0, 1))
    assert set(first[strata == 1]) == set(range(5))
    assert (first != second).any()


def test_rows_are_linked_through_others():
    assert linked(["a", "b", "b", "c", ""], ["x", "x", "y", "", ""]).tolist() == [0, 0, 0, 1, 2]


def test_a_row_split_learns_the_voice_and_is_marked_as_leaky():
    features = cohort(subjects=60, rows=8, width=12, effect=0, voice=3)
    honest, leaky = (
        breathkit.evaluate(run(features, split=s), not_confound="level")
        for s in ("subject", "rows")
    )
    assert leaky.metrics["uar"].value > 0.9
    assert honest.metrics["uar"].low < 0.5 < honest.metrics["uar"].high
    assert (len(honest.warnings), leaky.details["leaky"]) == (0, True)
    assert "leak" in leaky.warnings[0]


@pytest.mark.parametrize(("model", "target"), [("svm", "label"), ("svr", "level")])
def test_nothing_in_a_test_fold_reaches_its_model(model, target):
    features = cohort(subjects=8)
    options = {"model": model, "target": target, "folds": "loso", "settings": {"select": "forward"}}
    before = run(features, **options)
    features.X[1:3] *= 100  # the same subject as row 0
    if target == "level":
        features.table.columns["level"][:3] = ["50.5"] * 3
    after = run(features, **options)
    for title in ("prediction", "p_c1", "baseline", "chosen"):
        assert before.get(title)[0] == after.get(title)[0]
    assert before.rows()[3] != after.rows()[3]


def test_without_subjects_recordings_stay_whole_and_it_says_so(caplog):
    features = cohort()
    table = run(edited(features, "subject", path=features.table.column("subject")))
    assert all(len(folds) == 1 for folds in folds_of(table, "path").values())
    assert set(table.column("split_by")) == {"recording"}
    assert "have no subject" in caplog.text


def test_identical_audio_under_two_subjects_stays_in_one_fold():
    ids = ["same" if row in (0, 119) else str(row) for row in range(120)]
    table = run(edited(cohort(), audio_id=ids), folds="loso")
    assert len(set(table.column("fold"))) == 39
    assert len(folds_of(table, "audio_id")["same"]) == 1


def test_rows_without_a_target_are_left_out_and_counted(caplog):
    features = cohort()
    table = run(edited(features, label=["", "NA", *features.table.column("label")[2:]]))
    assert len(table) == 118
    assert "left out 2 of 120 rows with no label" in caplog.text


def test_a_class_of_one_subject_is_reported_and_gets_no_probability_there(caplog):
    features = cohort()
    table = run(
        edited(features, label=["rare"] * 3 + features.table.column("label")[3:]), model="svm"
    )
    assert table.column("p_rare")[:3] == ["0"] * 3
    assert "one fold only" in caplog.text


def test_the_task_is_guessed_and_can_be_overridden():
    features = edited(cohort(), grade=[str(row // 3 % 2) for row in range(120)])
    assert breathkit.evaluate(run(features, target="grade")).task == "classification"
    assert breathkit.evaluate(run(features, target="grade", task="regression")).task == "regression"


def test_a_condition_is_a_target():
    table = run(cohort(classes=3), target="label!=c0")
    assert table.column("truth")[:9:3] == ["0", "1", "1"]


def test_input_columns_in_the_way_are_kept():
    table = run(edited(cohort(), prediction=["old"] * 120, p_value=["0.5"] * 120))
    assert table.column("input_prediction") == ["old"] * 120
    assert breathkit.evaluate(table).details["classes"] == ["c0", "c1"]


@pytest.mark.parametrize(("model", "settings"), [("forest", {"trees": 10}), ("rnn", {"epochs": 2})])
def test_any_number_of_jobs_gives_the_same_table(model, settings):
    one, two = (run(cohort(), model=model, settings=settings, folds=2, jobs=n) for n in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 9}, "4 subjects .* too few for 9 folds"),
        ({"folds": 1}, "--folds must be"),
        ({"target": "lable"}, "Did you mean --target label"),
        ({"target": "label=x"}, "nothing to learn"),
        ({"task": "regression"}, "'c0', which is no number"),
    ],
)
def test_errors_name_the_cause(options, message):
    with pytest.raises(BreathkitError, match=message):
        run(cohort(subjects=4), **options)


def test_the_report_names_the_kinds_that_were_scored(people):
    rows = breathkit.read(people / "audio", labels=people / "labels.csv")
    features = breathkit.featurize(rows, kind=["ssd", "lpcc"], jobs=1)
    breathkit.crossval(features, model="naive-bayes", target="label", jobs=1).save("folds.csv")
    breathkit.evaluate("folds.csv").save("report.html")
    assert "crossval naive-bayes kinds=ssd,lpcc " in Path("report.html").read_text()

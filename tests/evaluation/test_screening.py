import json

import numpy as np
import pytest

import breathkit
from tests.evaluation.cohorts import cohort
from tests.support import noise, table_of, wav


def confounds(table, **options):
    return [one["column"] for one in breathkit.evaluate(table, **options).details["confounds"]]


def checks(table, **options):
    found = breathkit.evaluate(table, **options).details["checklist"]
    return {one["check"]: one["status"] for one in found}


def study(size=40, **columns):
    """The truth and the predictions alternate, so the order of enrolment says nothing."""
    truth = ["ill", "healthy"] * (size // 2)
    own = {"subject": [f"P{k}" for k in range(size)], "truth": truth, "prediction": truth}
    return table_of(**own | columns)


def test_a_ward_that_the_model_follows_is_named_everywhere(cli):
    cohort(0, confound="ward", size=120).save("p.csv")
    done = cli("evaluate p.csv --json")
    report = json.loads(done.out)
    (found,), (warning,) = report["confounds"], report["warnings"]
    assert found["alone"]["value"] == pytest.approx(0.85, abs=0.06)
    assert found["within"]["low"] < 0.5 < found["within"]["high"]
    assert warning.startswith("'ward' may be a confound")
    assert warning in done.err
    assert report["verdict"].endswith("But nothing is shown beyond 'ward', which may explain that.")
    cli("evaluate p.csv r.html")
    with open("r.html") as page:
        assert "The truth follows &#39;ward&#39;" in page.read()


def test_a_model_that_knows_more_than_the_column_is_told_so():
    table = cohort(0, confound="ward", size=120)
    report = breathkit.evaluate(table.with_columns({"prediction": table.column("truth")}))
    assert report.details["confounds"][0]["within"]["value"] == 1
    assert "above chance" in report.warnings[0]
    assert report.details["verdict"].endswith("no skill. But a check failed: confounds.")


def test_a_site_that_gives_every_label_is_the_worst_case():
    report = breathkit.evaluate(study(site=["a", "b"] * 20))
    assert "'site'" in report.warnings[0]
    assert "cannot be told apart" in report.warnings[0]


@pytest.mark.parametrize(
    "columns", [{"label": ["copd", "n"] * 20}, {"copy": ["ill", "healthy"] * 20}]
)
def test_the_truth_in_other_words_raises_no_alarm(columns):
    assert confounds(study(**columns)) == []


def test_the_column_behind_the_target_raises_no_alarm():
    features = breathkit.Features(
        np.random.default_rng(0).normal(size=(40, 2)).astype(np.float32),
        ["a", "b"],
        study(gold=[0, 3] * 20).without("truth", "prediction"),
    )
    assert confounds(breathkit.crossval(features, model="logistic", target="gold!=0")) == []


def test_a_column_can_be_passed_over():
    table = study(ratio=np.linspace(0.5, 0.6, 40) + np.arange(40) % 2 * 0.3)
    assert (confounds(table), confounds(table, not_confound="ratio")) == (["ratio"], [])


def test_the_order_of_enrolment_is_tried():
    truth = np.linspace(1, 4, 40) + np.random.default_rng(0).normal(0, 0.5, 40)
    assert confounds(study(truth=truth, prediction=truth + 0.1)) == ["subject"]


def test_many_rows_of_few_people_are_no_evidence():
    table = study(12, site=list("ababababbaba")).take(np.arange(12).repeat(200))
    assert confounds(table) == []


@pytest.mark.parametrize("by", [None, "subject"])
@pytest.mark.parametrize("trait", ["sample_rate", "level", "length", "folder", "codec"])
def test_the_recordings_own_traits_are_tried(trait, by):
    paths = []
    for number in range(48):
        odd = {trait: number // 2 % 2}.get
        rate, place = (4000, 8000)[odd("sample_rate", 0)], ("old", "new")[odd("folder", 0)]
        sound = noise(0.2 + 0.2 * odd("length", 0), rate, number, (0.2, 0.02)[odd("level", 0)])
        name = f"{place}/{number}.{('wav', 'flac')[odd('codec', 0)]}"
        paths.append(wav(name, sound, rate, "PCM_16"))
    table = study(24).take(np.arange(24).repeat(2)).with_columns({"path": paths})
    assert confounds(table, by=by) == [trait]


def test_folders_that_are_named_by_the_label_raise_no_alarm():
    assert (
        confounds(study(path=[f"in/{('ill', 'healthy')[k % 2]}/{k}.wav" for k in range(40)])) == []
    )


def test_a_score_that_rests_on_differences_between_folds_gets_no_verdict():
    truth = ["ill"] * 16 + ["healthy"] * 4 + ["ill"] * 4 + ["healthy"] * 16
    table = study(truth=truth, prediction=["ill"] * 20 + ["healthy"] * 20, fold=[1] * 20 + [2] * 20)
    report = breathkit.evaluate(table)
    assert report.metrics["uar"].value == pytest.approx(0.8)
    assert report.details["better_than_chance"] is None
    assert report.details["verdict"].startswith("No verdict")
    assert any("differences between folds: UAR is 0.500" in one for one in report.warnings)
    honest = breathkit.evaluate(table.with_columns({"prediction": truth}))
    assert honest.details["better_than_chance"]


def test_the_checklist_tells_passed_from_failed_and_from_unknown():
    sound = study(fold=np.arange(40) // 2 % 4, site=list("aabb") * 10)
    assert checks(sound) == {
        "leaks by subject": "passed",
        "copies": "not checkable",
        "confounds": "passed",
        "differences between folds": "passed",
        "the smallest class": "passed",
        "tuning": "not checkable",
    }
    assert checks(sound.with_columns({"subject": ["a", "b"] * 20}))["leaks by subject"] == "failed"
    assert checks(sound.take(range(14)))["the smallest class"] == "failed"
    scored = sound.with_columns({"p_ill": ["0.9", "0.2"] * 20})
    assert checks(scored, specificity=0.9)["tuning"] == "failed"


@pytest.mark.slow
def test_the_copd_study_warns_of_the_order_of_enrolment(data, cli):
    patients = data / "copd/patients.csv"
    cli(
        r"featurize --kind lung --subject-pattern H\d+ --labels",
        patients,
        data / "copd/audio",
        "f.npz",
    )
    cli("crossval --model svr --target grade f.npz p.csv")
    assert "warning: the order of enrolment" in cli("evaluate --by subject p.csv").err

"""Do the intervals and the verdict hold in simulated cohorts with subject effects?"""

import numpy as np
import pytest
from scipy.stats import norm

import breathkit
from tests.evaluation.cohorts import cohort as screened_cohort
from tests.support import cohort, table_of

pytestmark = pytest.mark.slow

COHORTS, SUBJECTS = 300, 60


def predictions(seed, effect):
    """Scores of unit variance, most of which belongs to the subject, who has 2 to 10 rows."""
    random = np.random.default_rng(seed)
    subject = np.repeat(np.arange(SUBJECTS), random.integers(2, 11, SUBJECTS))
    error = random.normal(0, 0.8, SUBJECTS)[subject] + random.normal(0, 0.6, len(subject))
    truth, level = (subject % 5 < 2).astype(int), random.normal(size=SUBJECTS)[subject]
    score = effect * (truth - 0.5) + error
    classes = table_of(
        subject=subject, truth=truth, prediction=(score > 0) * 1, p_1=norm.cdf(score)
    )
    return classes, table_of(subject=subject, truth=level, prediction=effect * level + error)


def test_the_intervals_cover_the_true_values():
    true = {"uar": norm.cdf(0.5), "auc": norm.cdf(0.5**0.5), "rmse": 1, "r": 0.5**0.5}
    covered = dict.fromkeys(true, 0)
    for seed in range(COHORTS):
        classes, numbers = (breathkit.evaluate(one).metrics for one in predictions(seed, 1))
        for name, value in true.items():
            metric = (classes | numbers)[name]
            covered[name] += (metric.low <= value <= metric.high) / COHORTS
    assert covered == pytest.approx(dict.fromkeys(true, 0.94), abs=0.04)


def test_no_effect_is_seldom_called_better_than_chance():
    reports = [
        breathkit.evaluate(predictions(seed, 0)[0], permutations=99) for seed in range(COHORTS)
    ]
    called = np.mean([one.details["better_than_chance"] for one in reports])
    rejected = np.mean([one.details["permutation"]["p"] <= 0.05 for one in reports])
    assert called <= 0.05
    assert 0.02 <= rejected <= 0.08


def test_nor_is_a_model_that_is_trained_on_no_effect():
    called = []
    for seed in range(100):
        features = cohort(subjects=SUBJECTS, rows=5, effect=0, voice=2, seed=seed)
        table = breathkit.crossval(features, model="naive-bayes", target="label", jobs=1)
        called.append(breathkit.evaluate(table).details["better_than_chance"])
    assert np.mean(called) <= 0.06


def test_a_real_effect_is_called():
    report = breathkit.evaluate(predictions(0, 1.5)[0], permutations=199)
    assert report.details["verdict"].startswith("Better than chance")
    assert report.details["permutation"]["p"] == 1 / 200


@pytest.mark.parametrize("called", [0.5, 0.9])
def test_a_small_class_that_is_all_called_right_by_luck_is_no_skill(called):
    random, truth = np.random.default_rng(0), (np.arange(66) < 9) * 1
    tables = [
        table_of(subject=range(66), truth=truth, prediction=(random.random(66) < called) * 1)
        for _ in range(200)
    ]
    assert np.mean([breathkit.evaluate(t).details["better_than_chance"] for t in tables]) <= 0.06


@pytest.mark.parametrize("patients", [9, 30])
def test_a_perfect_auc_claims_no_certainty(patients):
    random, truth, true = np.random.default_rng(0), (np.arange(60) < patients) * 1, 0.99
    perfect = []
    for _ in range(100):
        score = random.normal(size=60) + 2**0.5 * norm.ppf(true) * truth
        table = table_of(subject=range(60), truth=truth, prediction=truth, p_1=score)
        metric = breathkit.evaluate(table).metrics["auc"]
        perfect += [metric] if metric.value == 1 else []
    assert len(perfect) > 5
    assert all(0.8 < metric.low < true and metric.high == 1 for metric in perfect)


@pytest.mark.parametrize(("classes", "people"), [(1, 1), (10, 1), (6, 3)])
def test_rare_classes_that_are_never_called_lend_no_skill(classes, people):
    random = np.random.default_rng(0)
    truth = ["a", "b"] * 30 + [f"rare{k}" for k in range(classes)] * people
    rows = {"subject": range(len(truth)), "truth": truth}
    reports = [
        breathkit.evaluate(table_of(**rows, prediction=random.choice(["a", "b"], len(truth))))
        for _ in range(100)
    ]
    assert np.mean([one.details["better_than_chance"] for one in reports]) <= 0.06
    assert all(one.metrics["uar"].low < one.metrics["uar"].value for one in reports)


def test_nor_does_the_luck_of_a_class_with_one_subject():
    random, subject = np.random.default_rng(0), np.repeat(np.arange(62), 5)
    truth, called = np.array([0, 1] * 30 + [2, 3])[subject], []
    for _ in range(200):
        habit, whim = random.integers(4, size=62)[subject], random.integers(4, size=len(subject))
        guess = np.where(random.random(len(subject)) < 0.7, habit, whim)
        report = breathkit.evaluate(table_of(subject=subject, truth=truth, prediction=guess))
        called.append(report.details["better_than_chance"])
    assert np.mean(called) <= 0.06


@pytest.mark.parametrize(("agreement", "least", "most"), [(0, 0, 0.07), (0.8, 0.95, 1)])
def test_a_device_is_called_a_confound_only_if_it_goes_with_the_class(agreement, least, most):
    called = []
    for seed in range(150):
        table, random = predictions(seed, 1)[0], np.random.default_rng([seed, 1])
        bound = random.random(SUBJECTS) < agreement
        device = np.where(bound, np.arange(SUBJECTS) % 5 < 2, random.integers(3, size=SUBJECTS))
        cells = [str(device[int(subject)]) for subject in table.column("subject")]
        report = breathkit.evaluate(table.with_columns({"device": cells}), group_by="device")
        called.append(report.details["groups"]["device"]["confounded"])
    assert least <= np.mean(called) <= most


@pytest.mark.parametrize("numbers", [False, True])
def test_the_screen_for_confounds_seldom_cries_wolf_and_seldom_misses(numbers):
    def named(seed, confound):
        report = breathkit.evaluate(screened_cohort(seed, confound=confound, numbers=numbers))
        return [one["column"] for one in report.details["confounds"]]

    false = np.mean([bool(named(seed, None)) for seed in range(1000, 1200)])
    columns = list(enumerate(["ward", "site", "age"] * 40, 2000))
    found = np.mean([column in named(seed, column) for seed, column in columns])
    print(f"warned: {false:.3f} of the sound studies, {found:.3f} of the confounded")
    assert false <= 0.05
    assert found >= 0.9

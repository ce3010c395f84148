import json
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics as oracle

import breathkit
from breathkit import BreathkitError
from breathkit.evaluation.auc import Ranking, area
from breathkit.evaluation.bootstrap import Units
from tests.support import table_of


def values(table, **options):
    return {name: one.value for name, one in breathkit.evaluate(table, **options).metrics.items()}


def noisy(classes, rows=300):
    random = np.random.default_rng(0)
    truth = random.choice(len(classes), rows, p=random.dirichlet(np.full(len(classes), 3)))
    scores = np.eye(len(classes))[truth] + random.integers(1, 5, (rows, len(classes)))  # with ties
    scores /= scores.sum(axis=1, keepdims=True)
    truth, guess = np.array(classes)[truth], np.array(classes)[scores.argmax(axis=1)]
    columns = {f"p_{name}": scores[:, k] for k, name in enumerate(classes)}
    table = table_of(subject=np.arange(rows) // 5, truth=truth, prediction=guess, **columns)
    return table, truth, guess, scores


@pytest.mark.parametrize("classes", [["a", "b"], ["a", "b", "c", "d"]])
def test_class_metrics_match_scikit_learn(classes):
    table, truth, guess, scores = noisy(classes)
    two = len(classes) == 2
    how = {"pos_label": "a"} if two else {"average": "macro"}
    negatives = oracle.multilabel_confusion_matrix(truth, guess)[:, 0]
    specificities = negatives[:, 0] / negatives.sum(axis=1)
    expected = {
        "accuracy": oracle.accuracy_score(truth, guess),
        "uar": oracle.balanced_accuracy_score(truth, guess),
        "precision": oracle.precision_score(truth, guess, **how),
        "sensitivity": oracle.recall_score(truth, guess, **how),
        "specificity": specificities[0] if two else specificities.mean(),
        "f1": oracle.f1_score(truth, guess, **how),
        "dice": oracle.f1_score(truth, guess, **how),
        "jaccard": oracle.jaccard_score(truth, guess, **how),
        "brier": oracle.brier_score_loss(truth, scores[:, 1] if two else scores, pos_label="b"),
        "mcc": oracle.matthews_corrcoef(truth, guess),
        "auc": oracle.roc_auc_score(truth == "a", scores[:, 0])
        if two
        else oracle.roc_auc_score(truth, scores, multi_class="ovr"),
    }
    if two:
        expected["false_positive_rate"] = np.mean(guess[truth == "b"] == "a")
        expected["false_negative_rate"] = np.mean(guess[truth == "a"] == "b")
    assert values(table, positive="a" if two else None) == pytest.approx(expected)
    matrix = oracle.confusion_matrix(truth, guess).tolist()
    assert breathkit.evaluate(table).details["confusion"] == matrix


@pytest.mark.parametrize(("rows", "tolerance"), [(300, 1e-9), (20000, 2e-4)])
def test_resampled_auc_matches_scikit_learn(rows, tolerance):
    random = np.random.default_rng(1)
    truth, unit = random.random(rows) < 0.3, np.arange(rows) % 60
    score, weights = random.normal(truth).round(3), random.poisson(1, (2, 60)).astype(float)
    expected = [oracle.roc_auc_score(truth, score, sample_weight=one[unit]) for one in weights]
    counts = Ranking(score, truth, Units(unit, [*map(str, range(60))], "subject")).counts(weights)
    assert area(*counts) == pytest.approx(expected, abs=tolerance)


def test_sensitivity_at_a_specificity_is_a_point_of_the_roc_curve():
    table, truth, _, scores = noisy(["a", "b"])
    false, true, _ = oracle.roc_curve(truth == "b", scores[:, 1], drop_intermediate=False)
    found = values(table, specificity=0.8)["sensitivity_at_specificity"]
    assert found == pytest.approx(true[false <= 0.2].max())


def test_calibration_tells_honest_probabilities_from_bold_ones():
    random = np.random.default_rng(0)
    chance = random.random(4000)
    truth = (random.random(4000) < chance).astype(int)

    def error(said):
        table = table_of(
            subject=np.arange(4000) % 50, truth=truth, prediction=(said > 0.5) * 1, p_1=said
        )
        return breathkit.evaluate(table).details["calibration"]["error"]

    assert error(chance) < 0.03 < 0.2 < error(chance.round())


def test_challenge_scores_need_the_exact_abnormal_class():
    table = table_of(truth="NNNNCCCWW", prediction="NNNCCWNWC")
    scores, (se, sp) = values(table, normal="n"), (2 / 5, 3 / 4)
    assert scores["icbhi_score"] == pytest.approx((se + sp) / 2)
    assert scores["sprsound_score"] == pytest.approx(((se + sp) / 2 + 2 * se * sp / (se + sp)) / 2)


def test_baselines_are_the_best_guess_that_ignores_the_audio():
    report = breathkit.evaluate(table_of(truth="0" * 8 + "11", prediction="0" * 10))
    expected = {"accuracy": 0.8, "uar": 0.5, "f1": 1 / 3, "precision": 0.2, "sprsound_score": 0.5}
    assert {name: report.metrics[name].baseline for name in expected} == pytest.approx(expected)
    assert report.metrics["mcc"].value == 0


def test_number_metrics_match_their_definitions():
    random = np.random.default_rng(0)
    truth = random.normal(1000, 1, 200)
    guess = 0.7 * truth + random.normal(300.4, 0.5, 200)
    spread = truth.var() + guess.var() + (truth.mean() - guess.mean()) ** 2
    report = breathkit.evaluate(table_of(truth=truth, prediction=guess))
    assert {name: one.value for name, one in report.metrics.items()} == pytest.approx(
        {
            "rmse": oracle.root_mean_squared_error(truth, guess),
            "mae": oracle.mean_absolute_error(truth, guess),
            "r": np.corrcoef(truth, guess)[0, 1],
            "ccc": 2 * np.cov(truth, guess, bias=True)[0, 1] / spread,
            "squared_error_sd": ((truth - guess) ** 2).std(),
            "skill": 1 - oracle.root_mean_squared_error(truth, guess) / truth.std(),
        }
    )
    assert report.metrics["rmse"].baseline == pytest.approx(truth.std())


def test_repeating_a_subjects_rows_does_not_narrow_the_interval():
    table = noisy(["a", "b"])[0]
    tenfold = table.take(list(range(300)) * 10)
    once, repeated, by_row = (
        breathkit.evaluate(one).metrics["uar"]
        for one in (table, tenfold, tenfold.without("subject"))
    )
    assert (repeated.low, repeated.high) == pytest.approx((once.low, once.high))
    assert by_row.high - by_row.low < (once.high - once.low) / 2


@pytest.mark.parametrize("scale", [1, 0.01])
def test_severity_takes_fractions_or_percentages(scale):
    truth, guess = np.array([[59.5, 60, 79, 80, 95], [30, 61, 85, 80, 90]]) * scale
    report = breathkit.evaluate(table_of(truth=truth, prediction=guess), severity=True)
    assert report.details["confusion"] == [[1, 0, 0], [0, 1, 1], [0, 0, 2]]
    metric = report.metrics["severity_accuracy"]
    assert (metric.value, metric.baseline) == (0.8, 0.4)


def test_severity_refuses_litres():
    with pytest.raises(BreathkitError, match="fraction or a percentage"):
        breathkit.evaluate(table_of(truth=[2.5, 3.1], prediction=[2.4, 3]), severity=True)


def test_numbers_pool_by_the_median():
    table = table_of(subject="aaab", truth=[2.5, 2.5, 2.5, 1], prediction=[2, 2.5, 90, 1])
    assert values(table, by="subject")["rmse"] == 0


def test_what_cannot_be_computed_is_null_and_said():
    table = table_of(subject="aab", truth=[1.5, 2, ""], prediction=[2, 2, 2])
    breathkit.evaluate(table).save("report.json")
    report = json.loads(Path("report.json").read_text())
    assert (report["task"], report["n"]) == ("regression", 2)
    assert report["metrics"]["r"] == {"value": None, "low": None, "high": None, "baseline": 0}
    assert report["warnings"] == [
        "left out 1 row with no truth",
        "too few for an interval: 1 subject",
    ]


def test_a_csv_report_holds_no_formula():
    table = table_of(
        target=["=1+1"] * 2, truth="ab", prediction="ab", breathkit=["v1 predict:svm"] * 2
    )
    breathkit.evaluate(table).save("report.csv")
    assert Path("report.csv").read_text().splitlines()[1].startswith("'=1+1,accuracy,1,")


def test_classes_spelt_differently_are_an_error_not_a_zero():
    with pytest.raises(BreathkitError, match="share no class"):
        breathkit.evaluate(table_of(truth=["M", "F"], prediction=["male", "female"]))


def test_binary_merges_the_abnormal_classes_and_their_probabilities():
    chances = {"p_normal": [0.4, 0.8, 0.1], "p_a": [0.3, 0.1, 0.1], "p_b": [0.3, 0.1, 0.8]}
    table = table_of(truth=["a", "Normal", "a"], prediction=["normal", "normal", "b"], **chances)
    scores = values(table.with_columns({"breathkit": ["v1 predict:svm"] * 3}), binary=True)
    assert (scores["uar"], scores["auc"]) == (0.75, 1)


def test_a_decimal_comma_is_read_unless_it_could_mark_thousands():
    assert values(table_of(truth=["2,5", "3,125"], prediction=[2.5, 3.125]))["rmse"] == 0
    with pytest.raises(BreathkitError, match="'3,125', which is no number"):
        values(table_of(truth=["2.5", "3,125"], prediction=[2.5, 3.125]))


def test_classes_that_look_alike_are_reported():
    report = breathkit.evaluate(table_of(truth=["Wheeze", "wheeze"], prediction=["wheeze"] * 2))
    assert "separate classes look alike: Wheeze, wheeze" in report.warnings


def test_binary_scores_a_model_that_never_says_normal():
    table = table_of(truth=["normal", "wheeze"], prediction=["crackle", "wheeze"])
    assert breathkit.evaluate(table, binary=True).metrics["specificity"].value == 0


def test_error_rates_by_name():
    table = table_of(truth=["normal"] * 4 + ["ill"] * 2, prediction=["ill", "normal", "normal"] * 2)
    metrics = breathkit.evaluate(table).metrics
    assert (metrics["false_positive_rate"].value, metrics["false_negative_rate"].value) == (0.5, 1)

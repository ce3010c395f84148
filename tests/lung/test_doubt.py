"""When a verdict is sure, how that is pooled to recordings and patients, and how it is scored."""

import numpy as np
import pytest

import breathkit
from breathkit.lung.model.calibration import Calibration
from breathkit.lung.task.inference import Inference
from breathkit.lung.task.postprocessing import whole_row
from breathkit.table import Step
from breathkit.tasks import pool
from tests.support import ROOT, chest, table_of, wav

STORED = ROOT / "tests" / "formats" / "model-v3.npz"
CALIBRATION = Calibration(0.5, [0, 1, 0, 1], 0.5, [0, 1, 0, 0, 1, 0], 0.5, 0.85)


def heard(wheezes=(-6, -6), screen=(-3, -3, -3), breaths=3):
    """Outputs with one wheeze logit for each network, and no crackles."""
    outputs = np.tile(
        [10.0, 10, -9, np.mean(wheezes), -9, *screen, wheezes[0], -9, wheezes[1], -9], (100, 1)
    )
    outputs[10 : 10 + 20 * breaths : 20, 2] = 9
    return Inference(outputs, np.arange(400), 400)


@pytest.mark.parametrize(
    ("sound", "doubt"),
    [
        (heard(), ""),
        (heard((4, 4)), ""),
        (heard((0.5, 0.5)), "near the threshold"),
        (heard((-1, 9)), "the networks disagree"),
        (heard(screen=(2, -3, -3)), "mostly heart"),
        (heard(screen=(-3, 2, -3)), "poor quality"),
        (heard((4, 4), screen=(2, 2, 2)), "unlike the training sound"),
        (heard(breaths=1), "too few breaths"),
        (heard((4, 4), breaths=0), ""),
        (heard(screen=(2, -3, -3), breaths=0), "mostly heart; too few breaths"),
    ],
)
def test_each_reason_for_doubt(sound, doubt):
    assert whole_row(sound, (0, 8), CALIBRATION).doubt == doubt


def test_a_verdict_beside_an_extreme_threshold_is_not_sure():
    strict = Calibration(0.95, [0, 1, 0, 1], 0.5, [0, 1, 0, 0, 1, 0], None, 0.85)
    assert whole_row(heard((-3.2, -3.2)), (0, 8), strict).doubt == "near the threshold"
    assert whole_row(heard((-5, -5)), (0, 8), strict).doubt == ""


def test_a_version_3_model_gives_its_stored_answers():
    sounds = [np.append(np.zeros(8000), chest([1, 3])), chest(), chest(seconds=2)]
    table = table_of(path=[wav(f"{k}.wav", sound, 4000) for k, sound in enumerate(sounds)])
    rows = breathkit.predict(STORED, table, jobs=1)
    stored = breathkit.read(STORED.with_name("tagger-predictions-v3.csv"))
    for title in ("prediction", "sure", "doubt"):
        assert rows.column(title) == stored.column(title)
        assert len(set(stored.column(title))) > 1
    for title in ("start", "end", "p_normal", "p_wheeze"):
        ours, theirs = (np.array(one.column(title), dtype=float) for one in (rows, stored))
        np.testing.assert_allclose(ours, theirs, atol=2e-3)


def test_a_row_that_lies_in_silence_is_not_sure():
    path = wav("a.wav", np.append(chest([4]), np.zeros(20000)), 4000)
    given = table_of(path=[path] * 2, start=[8.3, 11], end=[9.6, 13])
    assert breathkit.predict(STORED, given).column("doubt")[1] == "digital silence"
    assert breathkit.predict(STORED, given).column("prediction")[0] == "wheeze"


def test_the_users_own_columns_are_kept_and_another_models_are_not_taken_for_its_own():
    path = wav("a.wav", chest(), 4000)
    mine = table_of(path=[path], subject=["s"], sure=["x"], predicted_by=["y"], sites=["z"])
    rows = breathkit.predict(STORED, mine, by="subject").rows()[0]
    assert [rows[f"input_{title}"] for title in ("sure", "predicted_by", "sites")] == [*"xyz"]
    assert (rows["sure"], rows["sites"]) == ("1", "1")
    again = breathkit.predict("lung-sounds-0.2.0", breathkit.predict(STORED, path, by="recording"))
    assert "sure" not in again
    assert set(again.column("predicted_by")) == {"lung-sounds-0.2.0"}


def answers(wheezes, doubts=None, **more):
    """A tagger's verdicts on one person's recordings, from the chance of a wheeze in each."""
    doubts = doubts or ["near the threshold" * (0.15 < chance < 0.85) for chance in wheezes]
    count = len(wheezes)
    return table_of(
        path=[f"{k}.wav" for k in range(count)],
        **{"subject": ["s"] * count} | more,
        prediction=["wheeze" if chance > 0.5 else "normal" for chance in wheezes],
        **{"p_both": [0] * count, "p_crackle": [0] * count},
        p_normal=[1 - chance for chance in wheezes],
        p_wheeze=wheezes,
        threshold_normal=[0.5] * count,
        sure=[int(not doubt) for doubt in doubts],
        doubt=doubts,
    ).with_step(Step("predict", "lung-tagger"))


@pytest.mark.parametrize(
    ("wheezes", "expected"),
    [
        ([0.1] * 11 + [0.7], ("normal", "", "11", "0")),
        ([0.1] * 10 + [0.95] * 2, ("wheeze", "", "12", "2")),
        ([0.1] * 11 + [0.99], ("wheeze", "the sites disagree", "12", "1")),
        ([0.1] * 11 + [0.86], ("normal", "the sites disagree", "12", "1")),
        ([0.3, 0.3, 0.1], ("normal", "too few sites could be judged", "1", "0")),
        ([0.7], ("wheeze", "near the threshold", "0", "0")),
    ],
)
def test_healthy_sites_do_not_add_up_to_an_ill_patient(wheezes, expected):
    (row,) = pool(answers(wheezes), "subject").rows()
    assert (row["prediction"], row["doubt"], row["sites_judged"], row["wheeze_sites"]) == expected
    odds = np.mean([chance / (1 - chance) for chance in wheezes])
    assert float(row["p_normal"]) == pytest.approx(1 / (1 + odds))


def test_a_patients_sites_are_named_and_a_heart_is_left_out():
    doubts = ["", "", "", "mostly heart"]
    table = answers([0.95, 0.9, 0.1, 0.999], doubts, site=["Al", "Al", "Pr", "Tc"])
    (row,) = pool(table, "subject").rows()
    assert (row["sites"], row["sites_judged"], row["wheeze_at"], row["crackle_at"]) == (
        *"32",
        "Al",
        "",
    )
    assert float(row["p_normal"]) == pytest.approx(1 / (1 + ((19 + 9) / 2 + 1 / 9) / 2))


def test_evaluate_gives_the_share_that_is_sure_and_the_scores_among_those():
    wheezes = [0.9] * 6 + [0.1] * 9 + [0.6] * 5
    truths = ["wheeze"] * 5 + ["normal"] * 8 + ["wheeze"] * 2 + ["normal"] * 5
    answers(wheezes, subject=range(20), truth=truths).save("answers.csv")
    metrics = breathkit.evaluate("answers.csv", binary=True).metrics
    found = [
        metrics[f"sure_{name}"].value
        for name in ("share", "accuracy", "sensitivity", "specificity")
    ]
    assert found == pytest.approx([15 / 20, 12 / 15, 5 / 7, 7 / 8])
    assert metrics["accuracy"].value == pytest.approx(12 / 20)
    assert metrics["sure_accuracy"].low < 0.8 < metrics["sure_accuracy"].high


def test_with_no_sure_row_there_is_only_the_share():
    table = answers([0.6, 0.4] * 5, subject=range(10), truth=["wheeze", "normal"] * 5)
    report = breathkit.evaluate(table, binary=True)
    assert [name for name in report.metrics if "sure" in name] == ["sure_share"]
    assert report.metrics["sure_share"].value == 0
    report.save("report.html")

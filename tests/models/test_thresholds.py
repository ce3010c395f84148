import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.bundled.loading import as_model
from tests.support import cohort

OPTIONS = {"model": "logistic", "target": "label"}


@pytest.mark.parametrize("model", ["logistic", "forest"])
@pytest.mark.parametrize("goal", ["specificity", "sensitivity"])
def test_the_goal_is_met_on_new_people(model, goal):
    # A forest is always right on its own rows, so only out-of-fold scores can give this.
    settings = {"normal": "c0", goal: 0.9} | ({"trees": 20} if model == "forest" else {})
    old, new = (cohort(subjects=400, rows=2, effect=0.6, seed=seed) for seed in (0, 1))
    breathkit.train(old, model=model, target="label", settings=settings).save("m.npz")
    assert as_model("m.npz").meta()["format_version"] >= 2  # an earlier release would ignore it
    report = breathkit.evaluate(breathkit.predict("m.npz", new), normal="c0")
    assert report.metrics[goal].value == pytest.approx(0.9, abs=0.055)


def test_probabilities_are_not_tilted_and_pooling_keeps_to_the_threshold():
    features = cohort(subjects=100, effect=0.6)
    plain, strict = (
        breathkit.crossval(features, **OPTIONS, settings={"normal": "c0"} | more, jobs=1)
        for more in ({}, {"specificity": 0.99})
    )
    assert plain.column("p_c0") == strict.column("p_c0")
    assert strict.column("prediction").count("c1") < 0.7 * plain.column("prediction").count("c1")
    pooled = breathkit.evaluate(strict, by="subject").rows
    chance, least = (np.array(pooled.column(t), dtype=float) for t in ("p_c0", "threshold_c0"))
    assert pooled.column("prediction") == np.where(chance >= least, "c0", "c1").tolist()
    assert ((chance < 0.5) & (chance >= least)).any()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"settings": {"specificity": 0.9}}, "needs a normal class"),
        ({"settings": {"specificity": 0.9, "sensitivity": 0.9}}, "not both"),
        ({"settings": {"specificity": 0.9}, "model": "svm", "target": "level"}, "needs a normal"),
    ],
)
def test_a_threshold_that_means_nothing_is_refused(options, words):
    with pytest.raises(BreathkitError, match=words):
        breathkit.train(cohort(), **OPTIONS | options)


def test_too_few_rows_for_the_goal_get_a_warning(caplog):
    breathkit.train(cohort(subjects=10), **OPTIONS, settings={"normal": "c0", "specificity": 0.99})
    assert "too few to fit a specificity of 0.99" in caplog.text

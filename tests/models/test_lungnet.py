from dataclasses import replace

import numpy as np
import pytest

import breathkit
from breathkit.errors import UsageError
from breathkit.models.base import Problem
from breathkit.models.networks.augmentation import augment, mix
from tests.support import cohort, noise, table_of, tone, wav


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    """Noise of assorted lengths: plain, with a tone, or with clicks."""
    folder, random = tmp_path_factory.mktemp("sounds"), np.random.default_rng(0)
    labels, paths = ["normal", "wheeze", "crackle"] * 40, []
    for seed, label in enumerate(labels):
        seconds = random.uniform(0.3, 0.8)
        samples = noise(seconds, 4000, seed, 0.03)
        if label == "wheeze":
            samples += tone(random.uniform(200, 700), seconds, 4000, 0.1)
        if label == "crackle":
            samples[random.integers(len(samples), size=8)] += 0.9
        paths.append(wav(folder / f"{seed}.wav", samples, 4000))
    table = table_of(path=paths, subject=range(120), label=labels)
    return breathkit.featurize(table, kind=["lung-frames", "lung"], jobs=1)


def score(features, **settings):
    settings = {"epochs": 12, "batch": 12} | settings
    model = breathkit.train(
        features.take(range(60)), model="lungnet", target="label", settings=settings
    )
    table = breathkit.predict(model, features.take(range(60, 120)))
    return breathkit.evaluate(table).metrics["uar"].value


def test_the_network_alone_finds_tones_and_clicks_and_nothing_in_shuffled_labels(sounds):
    assert score(sounds, svm=0) > 0.85
    labels = np.random.default_rng(0).permutation(sounds.table.column("label")).tolist()
    shuffled = replace(sounds, table=sounds.table.with_columns({"label": labels}))
    assert score(shuffled, svm=0) == pytest.approx(1 / 3, abs=0.18)


def test_an_ensemble_exports_and_its_svm_has_a_say(sounds):
    assert score(sounds, epochs=1, learning_rate=1e-9, networks=2, svm=0.9, validation=0.1) > 0.9


def test_other_kinds_are_refused():
    with pytest.raises(UsageError, match="lung-frames"):
        breathkit.train(cohort(frames=5), model="lungnet", target="label")


def test_augmentation_changes_every_row_and_strength_0_none(sounds):
    rows = np.stack([one[:12, :80] for one in sounds.sequences()])
    changed, same = (augment(rows, np.random.default_rng(0), strength) for strength in (1, 0))
    assert (np.abs(changed - rows).mean(axis=(1, 2)) > 1).all()
    np.testing.assert_allclose(same, rows, atol=1e-4)
    halves = mix(rows, rows, np.full(len(rows), 0.5))
    np.testing.assert_allclose(halves, rows - 10 * np.log10(2), atol=1e-3)


def test_weights_balance_normal_against_the_rest_within_each_source():
    y, sources = np.array([0, 0, 0, 1, 0, 1, 2, 2]), np.array([0] * 4 + [1] * 4)
    weights = Problem(y, y, y, 3, 0, normal=0, sources=sources).weights
    assert np.bincount(2 * sources + (y > 0), weights) == pytest.approx([2, 2, 2, 2])


def test_odds_scale_one_class():
    plain, scaled = (
        breathkit.predict(
            breathkit.train(cohort(effect=0), model="logistic", target="label", settings=settings),
            cohort(),
        )
        for settings in ({}, {"odds": "c1:3"})
    )
    before, after = (np.array(table.column("p_c1"), dtype=float) for table in (plain, scaled))
    np.testing.assert_allclose(after / (1 - after), 3 * before / (1 - before), rtol=1e-3)

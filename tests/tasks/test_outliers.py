from dataclasses import replace

import numpy as np
import pytest

import breathkit
from breathkit.importing.source import load
from tests.support import chest, cohort, noise, table_of, wav


@pytest.fixture
def model():
    paths = [wav(f"in/{k}.wav", chest([0, 1] * (k % 2), 4, seed=k), 4000) for k in range(30)]
    rows = table_of(path=paths, subject=range(30), label=["healthy", "ill"] * 15)
    features = breathkit.featurize(rows, kind="mfcc-stats", settings={"sample_rate": 4000})
    breathkit.train(features, model="svm", target="label").save("m.npz")
    plain = chest(seconds=4, seed=99)
    for name, sound in {"a": plain, "b": plain / 100, "c": noise(4, 4000)}.items():
        wav(f"new/{name}.wav", sound, 4000)
    return load("m.npz")


def test_quieter_copies_and_noise_are_marked_from_audio_and_from_features(model, caplog):
    features = breathkit.featurize("new", kind="mfcc-stats", settings={"sample_rate": 4000})
    for source in ("new", features):
        rows = breathkit.predict(model, source)
        assert rows.column("sure") == ["1", "0", "0"]
        assert rows.column("doubt")[2] == "unlike the training rows"
        assert list(rows.columns)[-2:] == ["sure", "doubt"]
    assert "2 of 3 rows are unlike" in caplog.text
    assert breathkit.predict(model, "new", by="recording").column("sure") == ["1", "0", "0"]


def test_a_model_without_the_description_predicts_as_before(model):
    before, now = (breathkit.predict(one, "new") for one in (replace(model, familiar=None), model))
    assert "sure" not in before
    assert before.column("p_ill") == now.column("p_ill")


@pytest.mark.parametrize(("name", "frames"), [("svr", 0), ("forest", 5)])
def test_few_new_subjects_are_marked_and_shifted_ones_are(name, frames):
    every = cohort(subjects=200, width=20, frames=frames)
    model = breathkit.train(every.take(range(180)), model=name, target="level")
    new = every.take(range(180, 600))
    assert breathkit.predict(model, new).column("sure").count("0") <= 0.05 * len(new)
    shifted = replace(new, X=new.X + np.float32([0] * 10 + [4] * 10))
    assert breathkit.predict(model, shifted).column("sure").count("0") >= 0.9 * len(new)


@pytest.mark.slow
def test_on_real_chests_noise_and_coughs_are_marked_and_new_people_are_not(data):
    features = breathkit.featurize(data / "sprsound", kind="lung", jobs=1)
    people = np.unique(features.table.column("subject"), return_inverse=True)[1]
    taught, held = (features.take(np.flatnonzero(side)) for side in (people % 3, people % 3 == 0))
    model = breathkit.train(taught, model="logistic", target="abnormal")
    noises = [(noise(9, seed=k, level=0.3 / 2**k), 8000) for k in range(10)]
    coughs = table_of(path=sorted((data / "coughs/bouts").iterdir())[::30])
    marked = [
        np.mean(np.array(breathkit.predict(model, one, jobs=1).column("sure")) == "0")
        for one in (held, noises, coughs)
    ]
    print("marked:", marked, len(held), len(coughs))
    assert marked[0] <= 0.05
    assert min(marked[1:]) >= 0.9

"""What a lung-tagger learns from, and how its rows, its verdicts and their truths agree."""

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.bundled.loading import as_model
from breathkit.importing.wording import lung_findings
from breathkit.lung.model.annotations import Annotations
from breathkit.lung.model.calibration import Calibration
from breathkit.lung.model.evidence import classify_found, classify_recording
from tests.support import ROOT, chest, noise, table_of, tone, wav

STORED = ROOT / "tests" / "formats" / "tagger-v2.npz"
QUICK = {"epochs": 1, "networks": 2, "batch": 4}


@pytest.fixture(scope="module")
def chests(tmp_path_factory):
    """Eight people, of whom every second wheezes in two of their breaths; and those breaths."""
    folder = tmp_path_factory.mktemp("chests")
    paths = [wav(folder / f"{k}.wav", chest([1, 3] * (k % 2), seed=k), 4000) for k in range(8)]
    table = table_of(path=paths, subject=range(8), label=["Normal", "CAS"] * 4)
    breaths = [(path, k, n) for k, path in enumerate(paths) for n in range(5)]
    events = table_of(
        path=[path for path, _, _ in breaths],
        start=[2 * n + 0.4 for _, _, n in breaths],
        end=[2 * n + 1.5 for _, _, n in breaths],
        label=["Wheeze" if k % 2 and n % 2 else "Normal" for _, k, n in breaths],
    )
    return table, events, breathkit.featurize(table, kind="lung-detail", jobs=1)


@pytest.mark.parametrize(
    ("label", "said"),
    [
        ("Normal", (False, False, False)),
        ("0", (False, False, False)),
        ("Fine Crackle", (False, True, True)),
        ("CAS & DAS", (True, True, True)),
        ("Rhonchi", (True, False, True)),
        ("crackles but no wheeze", (False, True, True)),
        ("abnormal", (None, None, True)),
        ("inhale", (None, None, None)),
    ],
)
def test_labels_are_read_as_findings(label, said):
    assert lung_findings(label) == said


def test_a_finding_is_known_only_where_it_is_marked_and_its_absence_everywhere():
    marks = Annotations(np.array([1.0, 0, 1]), np.array([[8.0, 16]]), np.array([[1.0, 0, 1]]), None)
    wheeze, crackle, _ = marks.by_step(6).T
    np.testing.assert_array_equal(wheeze, [np.nan, np.nan, 1, 1, np.nan, np.nan])
    assert not crackle.any()


@pytest.mark.parametrize("seed", range(20))
def test_the_worst_row_is_the_verdict_whatever_the_network_says(seed):
    random = np.random.default_rng(seed)
    steps = random.choice([1, 30, 200, 1500])
    outputs = random.normal([20, 20, random.uniform(-6, 0), -4, -3], [4, 4, 2, 1.5, 2], (steps, 5))
    chosen = Calibration.from_stored(as_model(STORED).heads[0].chosen)
    spans, _, rows = classify_found(outputs, 4 * steps, chosen)
    verdict = classify_recording(outputs, chosen)
    assert (rows.normal < rows.threshold).any() == (verdict.normal < verdict.threshold)[0]
    assert rows.normal.min() >= verdict.normal[0]
    assert (np.diff(spans[:, 0]) >= 0).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("seconds", [61.6, 61.9, 62.2])
def test_a_wheeze_across_the_edge_of_two_blocks_makes_no_other_breath_abnormal(seconds, seed):
    path = wav("a.wav", chest([15], seconds=seconds, seed=seed), 4000)
    rows = breathkit.predict("lung-sounds", path, jobs=1)
    pairs = zip(rows.spans(), rows.column("prediction"), strict=True)
    assert [(round(start), said) for (start, _), said in pairs if said != "normal"] == [
        (30, "wheeze")
    ]


def test_a_recordings_label_is_the_truth_of_its_verdict_and_not_of_each_breath(chests):
    table, events, _ = chests
    rows = breathkit.predict("lung-sounds", table, jobs=1)
    assert not any(rows.column("truth"))
    verdicts = breathkit.predict("lung-sounds", table, by="recording", jobs=1)
    assert verdicts.column("truth") == verdicts.column("prediction") == ["normal", "wheeze"] * 4
    report = breathkit.evaluate(rows)
    assert (report.task, report.n, report.details["by"]) == ("classification", 8, "recording")
    assert "per recording" in report.warnings[0]
    chunks = breathkit.segment(table, method="fixed", jobs=1)
    assert not any(breathkit.predict("lung-sounds", chunks, jobs=1).column("truth"))

    given = breathkit.predict("lung-sounds", events, jobs=1)
    assert given.spans() == events.spans()
    assert given.column("truth") == [label.lower() for label in events.column("label")]
    pooled = breathkit.predict("lung-sounds", events, by="recording", jobs=1)
    assert pooled.column("truth") == ["normal", "wheeze"] * 4


def test_nor_is_it_for_any_model_that_learnt_marked_events(chests):
    table, events, _ = chests
    features = breathkit.featurize(events, kind="ssd", jobs=1)
    model = breathkit.train(features, model="logistic", target="label", segment_with="energy")
    assert not any(breathkit.predict(model, table, jobs=1).column("truth"))
    assert breathkit.predict(model, table, by="recording", jobs=1).column("truth") == table.column(
        "label"
    )
    assert breathkit.predict(model, events, jobs=1).column("truth") == events.column("label")


def test_it_learns_from_events_and_labels_and_its_file_gives_its_answers(chests):
    table, events, features = chests
    settings = QUICK | {"epochs": 4}
    breathkit.train(
        features, model="lung-tagger", target="label", events=events, settings=settings
    ).save("m.npz")
    fresh = table_of(path=[wav(f"{k}.wav", chest([2] * k, seed=20 + k), 4000) for k in range(2)])
    normal, wheezy = map(
        float, breathkit.predict("m.npz", fresh, by="recording", jobs=1).column("p_normal")
    )
    assert normal > wheezy + 0.1
    assert (
        breathkit.evaluate(breathkit.predict("m.npz", table, jobs=1), reference=events)
        .metrics["f1"]
        .value
        > 0.7
    )


def test_adapting_keeps_the_breaths_and_takes_the_users_classes(chests):
    table, _, features = chests
    named = breathkit.read(
        features, labels=table_of(subject=range(8), illness=["healthy", "COPD"] * 4)
    )
    model = breathkit.train(
        named, model="lung-tagger", target="illness", settings=QUICK | {"start": "lung-sounds"}
    )
    verdicts = breathkit.predict(model, table, by="recording", jobs=1)
    assert verdicts.column("prediction") == ["healthy", "COPD"] * 4
    assert min(map(int, verdicts.column("breaths"))) >= 4
    from breathkit.lung.model.networks import Tagger
    from breathkit.models.networks.weights import weights_in

    before, after = (weights_in(one, Tagger())[0] for one in (as_model("lung-sounds"), model))
    moved = (after["joint.linear.weight"] - before["joint.linear.weight"]).norm()
    assert 0 < moved < 0.2 * before["joint.linear.weight"].norm()
    assert len(model.training["audio"]) > 2000  # what the first model heard still counts as heard


def test_adapting_learns_what_the_bundled_model_calls_otherwise_and_keeps_its_doubts(caplog):
    """These users call a wheeze normal, and beeps abnormal."""

    def recordings(seeds):
        beeps = tone(700, 10, 4000, 0.05) * (np.arange(40000) % 2000 < 400)
        sounds = [chest(seed=k) + beeps if k % 2 else chest([1, 3], seed=k) for k in seeds]
        paths = [wav(f"{k}.wav", sound, 4000) for k, sound in zip(seeds, sounds, strict=True)]
        return table_of(path=paths, subject=seeds, label=["normal", "crackle"] * (len(seeds) // 2))

    features = breathkit.featurize(recordings(range(12)), kind="lung-detail", jobs=1)
    settings = QUICK | {"start": "lung-sounds", "epochs": 5, "learning_rate": 0.002}
    model = breathkit.train(features, model="lung-tagger", target="label", settings=settings)
    assert "unlearns that class" in caplog.text
    fresh = recordings([20, 21])
    before, after = (
        breathkit.predict(one, fresh, by="recording", jobs=1).column("prediction")
        for one in ("lung-sounds", model)
    )
    assert (before, after) == (["wheeze", "normal"], ["normal", "crackle"])
    (row,) = breathkit.predict(model, wav("hiss.wav", noise(8)), by="recording").rows()
    assert (row["sure"], row["doubt"].split(";")[0]) == ("0", "unlike the training sound")


def test_a_script_that_adapts_from_lung_frames_still_works(chests, caplog):
    features = breathkit.featurize(chests[0], kind="lung-frames", jobs=1)
    settings = QUICK | {"start": "lung-sounds"}
    model = breathkit.train(features, model="lung-tagger", target="label", settings=settings)
    assert "so lung-sounds-0.2.0 is used" in caplog.text
    verdicts = breathkit.predict(model, chests[0], by="recording", jobs=1)
    assert verdicts.column("prediction") == ["normal", "wheeze"] * 4
    assert "1" in verdicts.column("sure")


def test_crossval_gives_verdicts_for_labels_and_breaths_for_events(chests):
    _, events, features = chests
    options = {"model": "lung-tagger", "settings": QUICK, "folds": 2, "jobs": 1}
    verdicts = breathkit.crossval(features, target="label", **options)
    assert verdicts.column("truth") == ["normal", "wheeze"] * 4
    assert "score" in breathkit.crossval(features, events=events, **options)


@pytest.mark.parametrize(
    ("labels", "settings", "words"),
    [
        (["normal", "asthma", "COPD", "wheeze"], {}, "not clear what COPD, asthma says"),
        (["normal"] * 4, {}, "both normal and abnormal"),
        (["normal", "wheeze"] * 2, {"start": "lung"}, "start must be a lung-tagger"),
        (["normal", "wheeze"] * 2, {"start": "lung-sounds-0.2.0"}, "--kind lung-frames"),
        (["normal", "wheeze"] * 2, {"odds": "normal:0.3"}, "specificity or a sensitivity"),
    ],
)
def test_what_cannot_be_learnt_is_refused(chests, labels, settings, words):
    features = breathkit.read(chests[2], labels=table_of(subject=range(8), label=labels * 2))
    with pytest.raises(BreathkitError, match=words):
        breathkit.train(features, model="lung-tagger", target="label", settings=QUICK | settings)


def test_a_stored_tagger_gives_its_stored_answers():
    path = wav("a.wav", chest([3, 20], seconds=70), 4000)
    given = table_of(path=[path] * 3, start=[0.3, 6.3, 20], end=[1.6, 7.6, 60])
    rows = breathkit.merge([breathkit.predict(STORED, source) for source in (path, given)])
    stored = breathkit.read(STORED.with_name("tagger-predictions-v2.csv"))
    assert rows.column("prediction") == stored.column("prediction")
    assert set(stored.column("prediction")) > {"normal"}
    for title in ("start", "end", "p_normal", "p_wheeze"):
        ours, theirs = (np.array(one.column(title), dtype=float) for one in (rows, stored))
        np.testing.assert_allclose(ours, theirs, atol=2e-3)

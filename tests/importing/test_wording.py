"""Names and labels as people word and spell them."""

import unicodedata
from pathlib import Path

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.importing.wording import lung_findings, names_event, normal_of_two
from tests.support import cohort, noise, table_of, wav

FLAGS = {
    "1": [
        *("wheeze", "Fine crackles", "no wheeze but crackles", "crackles, no wheeze", "not normal"),
        *("wheeze without crackles", "no crackles; wheeze", "no wheeze, crackles present", "both"),
        *("nonspecific wheeze", "wheeze, not severe", "non-musical wheeze", "crackles, no fever"),
        *("wheeze +ve", "wheeze ++", "Wheeze+Crackle", "wheeze_2", "wheeze3", "wheeze: yes"),
        *("end-expiratory wheeze (RLL)", "cough with wheeze", "crackles; possible wheeze"),
        *("wheeze - expiratory", "coarse crackles, left base", "rhonchi/wheeze", "Abnormal"),
    ],
    "0": [
        *("no wheeze", "normal, no crackles", "non-wheeze", "no_wheeze", "NoWheeze", "wheeze: no"),
        *("without crackles", "wheeze absent", "wheeze-free", "no wheezes or crackles", "Normal"),
        *("no wheeze, crackles or rhonchi", "neither wheeze nor crackle", "wheeze (-)", "nowheeze"),
        *("negative for stridor", "not wheezing", "wheeze, absent", "wheeze=0"),
        *("no audible wheeze", "wheeze not heard", "no wheeze no crackles", "wheeze (absent)"),
        *(
            "nil wheeze",
            "wheeze: nil",
            "crackles -ve",
            "crackles-ve",
            "denies wheeze",
            "wheeze neg",
        ),
        *("w/o wheeze", "no longer wheezing", "wheeze resolved", "absent crackles", "wheeze - no"),
        *("normal breath sounds", "no evidence of wheeze", "wheeze no longer heard", "wheeze-"),
    ],
    "": [
        "no wheeze a a " * 30 + "perhaps",
        *("no loud wheeze", "wheeze no breath sounds", "no new crackles"),
        *("inhale", "no wheeze, crackles", "cough", "wheeze not improved by inhaler"),
        *("crackles not cleared by coughing", "no change in wheeze", "wheeze not resolved"),
        *("wheeze partly resolved", "stridor not ruled out", "no wheeze, except on exertion"),
        *("never without wheeze", "louder than normal", "no fever and wheeze", "no wheeze?"),
        *("?wheeze", "wheeze?", "r/o wheeze", "possible wheeze", "wheeze, I think", "+/- wheeze"),
        *(
            "kein wheeze",
            "sin crackles",
            "pas de stridor",
            "无wheeze",
            "whezee",
            "Giemen",
            "-wheeze",
        ),
        *(
            "history of wheeze",
            "wheeze-like",
            "wheezeless",
            "wheeze vs artefact",
            "wheeze or cough",
        ),
        *("nil wheeze, crackles", "wheeze, crackles absent", "?normal", "probably normal"),
        *(
            "wheeze: n",
            "wheeze (unsure)",
            "normal heart; lungs unheard",
            "wheeze 0.3",
            "nto wheeze",
        ),
    ],
}


@pytest.mark.parametrize("flag", FLAGS)
def test_an_events_own_words_say_if_it_is_abnormal(flag):
    rows = table_of(path=[wav("b.wav", noise(60))], abnormal=[1])
    Path("b.txt").write_text("".join(f"{k}\t{k + 1}\t{one}\n" for k, one in enumerate(FLAGS[flag])))
    events = breathkit.segment(rows, method="annotations")
    assert {row["label"]: row["abnormal"] for row in events.rows()} == dict.fromkeys(
        FLAGS[flag], flag
    )


def annotated(*labels):
    Path("b.txt").write_text("".join(f"{k}\t{k + 1}\t{label}\n" for k, label in enumerate(labels)))
    return breathkit.segment(wav("b.wav", noise(9)), method="annotations", jobs=1)


def test_unknown_wording_is_named_in_one_warning(caplog):
    annotated("nil wheeze", "?wheeze", "wheeze", "Giemen", "inhale", "?wheeze")
    (warning,) = (record.message for record in caplog.records if record.levelname == "WARNING")
    assert "not known: '?wheeze', 'Giemen'." in warning


@pytest.mark.parametrize(
    "labels", [("wheeze", "normal", "inhale", "cough", "speech", ""), ("the", "north", "wind")]
)
def test_known_wording_and_other_subjects_are_quiet(labels, caplog):
    annotated(*labels)
    assert "wording" not in caplog.text


def test_a_corpus_format_with_a_foreign_label_leaves_it_blank(caplog):
    Path("b_label.txt").write_text("I 0 1\nNoise? 0 1\nE 2 3\nD 2 3\n")
    events = breathkit.segment(wav("b.wav", noise(9)), method="annotations", jobs=1)
    assert events.column("abnormal") == ["0", "", "1", "1"]
    assert "'Noise?'" in caplog.text


def test_only_known_wording_names_an_event():
    coughs = [
        "Cough",
        "wet cough",
        "coughing fit",
        "cough_2",
        "non-productive cough",
        "cough+speech",
    ]
    others = ["nil cough", "cough -ve", "r/o cough", "possibly cough", "before cough", "cough?"]
    assert [label for label in coughs + others if names_event(label, "cough")] == coughs


def test_a_doubted_finding_is_neither_there_nor_absent():
    assert lung_findings("crackles; ?wheeze") == (None, True, True)
    assert lung_findings("nil wheeze") == (False, False, False)
    assert normal_of_two("asthma", "not sure") is None


@pytest.mark.parametrize(
    ("ill", "well"),
    [
        *(("COVID", well) for well in ("non-COVID", "not COVID", "no_covid", "other", "nonCOVID")),
        *(("covid+", "covid-"), ("COVID positive", "COVID negative"), ("abnormal", "ok")),
        *(("asthma", "Healthy control"), ("1.0", "0.0"), ("not healthy", "well"), ("+", "-")),
        *(("covid +ve", "covid -ve"), ("cough", "nil cough"), ("wheeze", "wheeze: nil")),
    ],
)
def test_the_finding_is_the_positive_class(ill, well):
    rows = table_of(truth=[ill, ill, well, well], prediction=[ill, well, well, well])
    metrics = breathkit.evaluate(rows).metrics
    assert (metrics["sensitivity"].value, metrics["specificity"].value) == (0.5, 1)


@pytest.mark.parametrize("guess", [["0", "1"], ["0.0", "1.0"]])
def test_a_class_is_the_same_with_a_decimal_point(guess):
    rows = table_of(truth=["0.0", "1.0"], prediction=guess, p_0=[0.9, 0.1], p_1=[0.1, 0.9])
    metrics = breathkit.evaluate(rows, positive="1").metrics
    assert (metrics["uar"].value, metrics["auc"].value) == (1, 1)
    assert len(breathkit.read(rows, where=["truth=1"])) == 1


def test_a_condition_sees_the_renamed_labels():
    features = cohort(classes=3)
    table = breathkit.crossval(
        features, model="knn", target="label!=c0", renames={"c1": "c0"}, jobs=1
    )
    assert table.column("truth") == [
        str(int(one == "c2")) for one in features.table.column("label")
    ]


def test_poor_quality_is_no_part_of_sprsounds_sensitivity():
    truth = ["Normal"] * 10 + ["Adventitious"] * 10 + ["Poor Quality"] * 10
    rows = table_of(truth=truth, prediction=["Normal"] * 18 + truth[18:])
    assert breathkit.evaluate(rows).metrics["sprsound_score"].value == pytest.approx(
        0.467, abs=1e-3
    )
    assert breathkit.evaluate(rows, binary=True).n == 20


def test_names_from_a_mac_are_the_same_names():
    mac = unicodedata.normalize("NFD", "José")
    wav(f"in/{mac}/{mac}.wav", noise(3))
    Path(f"in/{mac}/José.txt").write_text("1\t2\tx\n")
    Path("t.csv").write_text(f"path,subject\nin/José/José.wav,José\nin/{mac}/{mac}.wav,{mac}\n")
    events = breathkit.segment("t.csv", method="annotations", strict=True)
    assert (events.spans(), events.column("subject")) == ([(1, 2)] * 2, ["José"] * 2)
    labelled = breathkit.read("in", labels=table_of(file=["José"], who=[mac]), where=["who=José"])
    assert len(labelled) == 1
    scored = breathkit.evaluate(table_of(truth=["José", "b"], prediction=[mac, "b"]))
    assert scored.metrics["uar"].value == 1


def test_a_file_that_fits_two_recordings_is_refused():
    wav("audio/p1/cough.wav"), wav("audio/p2/cough.wav"), wav("marks/unused.wav")
    Path("marks/cough.txt").write_text("0.1\t0.5\tcough\n")
    for shard in (None, "0/2"):
        with pytest.raises(BreathkitError, match="fits several recordings"):
            breathkit.segment(
                "audio", method="annotations", settings={"folder": "marks"}, shard=shard
            )
    with pytest.raises(BreathkitError, match="'cough' fits several files"):
        breathkit.read("audio", labels=table_of(name=["cough"], label=["x"]))


def test_a_model_keeps_its_channel():
    tones = [np.sin(np.arange(8000) * 0.4).astype(np.float32) * (k % 2) for k in range(12)]
    pairs = [np.c_[noise(seed=k) + 1 - one, noise(seed=k) + one] for k, one in enumerate(tones)]
    paths = [wav(f"{k}.wav", pair / 3) for k, pair in enumerate(pairs)]
    rows = table_of(path=paths, subject=range(12), label="ab" * 6)
    features = breathkit.featurize(breathkit.read(rows, channel=1), kind="lung", jobs=1)
    breathkit.train(features, model="logistic", target="label").save("m.npz")
    expected = breathkit.predict("m.npz", features).column("p_b")
    assert breathkit.predict("m.npz", rows, jobs=1).column("p_b") == expected
    assert (
        breathkit.predict("m.npz", wav("mono.wav", pairs[1][:, 1] / 3)).column("p_b")
        == expected[1:2]
    )
    assert (
        breathkit.predict("m.npz", breathkit.read(rows, channel=0), jobs=1).column("p_b")
        != expected
    )

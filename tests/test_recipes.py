"""Each recipe on a small slice of its corpus."""

import csv
from pathlib import Path

import pytest

import breathkit
from tests.support import ROOT, shell

TRIAL = {"FOLDS": "2", "EPOCHS": "1", "CHUNKS": "3", "FRAMES": "50", "DIMENSIONS": "30"}
TRIAL |= {"COMPONENTS": "2", "TARGETS": "fvc_pct fev1_pct", "MODELS": "binned-bayes", "STEPS": "0"}
TRIAL |= {
    "SLURM_CPUS_PER_TASK": "1"
}  # other tests fill the cores, and each worker would load torch


def link(corpus, paths):
    for path in paths:
        place = "slice" / path.relative_to(corpus)
        place.parent.mkdir(parents=True, exist_ok=True)
        place.symlink_to(path)


def table_slice(corpus, name, step):
    header, *lines = (corpus / name).read_text().splitlines()
    link(corpus, [corpus / line.split(",")[0] for line in lines[::step]])
    Path("slice", name).write_text("\n".join([header, *lines[::step]]))


def runs(recipe, metric, **more):
    done = shell(f"'{ROOT}/docs/recipes/{recipe}.sh' slice 'my results'", ".", env=TRIAL | more)
    assert done.returncode == 0, done.stderr
    with open("my results/summary.csv") as stream:
        rows = [row for row in csv.DictReader(stream) if row["metric"] == metric]
    assert all(float(row["low"] or 0) <= float(row["high"] or 0) for row in rows)
    return {row["run"] for row in rows}


def test_sex_from_breath(data):
    corpus = data / "coswara"
    link(corpus, [corpus / "combined_data.csv", *sorted(corpus.glob("*/*/breathing-deep.*"))[::3]])
    expected = {"cycles-cnn2d", "cycles-cnn-lstm", "chunks-3s", "frames-50", "draws", "leaky-draws"}
    assert runs("sex-from-breath", "uar") >= expected


@pytest.mark.parametrize("name", ["icbhi-cycles", "sprsound"])
def test_lung_screening(data, name):
    corpus = data / name
    if name == "sprsound":
        link(corpus, [corpus / "train_json", *sorted(corpus.glob("train_wav/*"))[::40]])
    else:
        table_slice(corpus, "cycles.csv", 10)
    assert runs("lung-screening", "uar") == {
        "mlp-30",
        "leaky-mlp-30",
        "binned-bayes",
        "leaky-binned-bayes",
    }


def test_asthma(data):
    link(data / "kauh", sorted((data / "kauh").glob("BP*"))[::2])
    models = {"gmm", "cnn2d", "gmm-median", "peaks-svm"}
    assert runs("asthma", "uar") == models | {f"{name}-by-subject" for name in models}


def test_spirometry(data):
    table_slice(data / "spiromask", "readings.csv", 2)
    expected = {"all-severity", "forward-severity", "ranked-severity"}
    assert runs("spirometry", "severity_accuracy") == expected


def test_the_speech_encoders_on_simulated_and_real_speech(data):
    link(data / "speech-belt", (data / "speech-belt").iterdir())
    found = runs("speech-simulated", "r", PEOPLE="3", VALUES="155", FOLDS="")
    assert found == {
        "real",
        *(f"simulated-{n}" for n in ("sbreathnet-ccc", "bilstm-155", "shuffled")),
    }


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [("source-filter", "counting-fast-phase-source"), ("speech-disorder", "attention-both")],
)
def test_speech_on_coswara(data, recipe, expected):
    corpus = data / "coswara"
    rows = breathkit.read(corpus, where=["sound=counting-fast"]).rows()
    chosen = [
        row
        for k, row in enumerate(rows)
        if k % 6 == 0 or "0" in (row["healthy"], row["strictly_healthy"])
    ]
    link(corpus, [corpus / "combined_data.csv", *(Path(row["path"]) for row in chosen)])
    shorter = {
        "SOUNDS": "counting-fast",
        "DOMAINS": "phase",
        "MODELS": "attention",
        "DISORDERS": "cough covid",
        "SEVERITIES": "",
        "FEWEST": "2",
    }
    assert expected in runs(recipe, "auc", **shorter)
    # The ill are the class to find, and the healthy the normal one.
    rows = breathkit.read(f"my results/{expected}.csv")
    assert breathkit.evaluate(rows).details["positive"] == "1"
    pairs = set(zip(rows.column("truth"), rows.column("strictly_healthy"), strict=True))
    assert ("0", "1") in pairs
    assert ("1", "1") not in pairs


def test_confidence(people):
    link(people, [people / "audio"])
    labels = (people / "labels.csv").read_text().replace(",label,", ",confidence,")
    Path("slice/labels.csv").write_text(labels)
    found = runs(
        "speech-confidence",
        "uar",
        UNLABELLED="slice/labels.csv",
        ONE_CLASS="confidence=normal",
        HOP="1",
    )
    assert found == {"sdbp", "mfcc", "frames", "codes", "sdbp-and-codes"}


def test_kinds_are_compared_on_the_same_folds(people):
    link(people, [people / "audio", people / "labels.csv"])
    assert runs("compare-kinds", "auc", KINDS="ssd ssd,sample_rate=16000") == {"ssd", "ssd-2"}
    first, second = (breathkit.read(f"my results/{name}.csv") for name in ("ssd", "ssd-2"))
    assert first.column("fold") == second.column("fold")
    assert "less the first's" in Path("my results/comparison.txt").read_text()

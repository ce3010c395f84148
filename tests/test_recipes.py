"""Each recipe on a small slice of its corpus."""

import csv
from pathlib import Path

import pytest

import breathkit
from breathkit.bundled import BUNDLED
from tests.support import ROOT, shell

TRIAL = {"FOLDS": "2", "EPOCHS": "1", "CHUNKS": "3", "FRAMES": "50", "DIMENSIONS": "30"}
TRIAL |= {"COMPONENTS": "2", "TARGETS": "fev1_pct", "MODELS": "binned-bayes"}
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
    assert runs("asthma", "uar") == {"gmm", "gmm-by-subject", "cnn2d", "cnn2d-by-subject"}


def test_spirometry(data):
    table_slice(data / "spiromask", "readings.csv", 2)
    expected = {"all-severity", "forward-severity", "ranked-severity"}
    assert runs("spirometry", "severity_accuracy") == expected


def test_the_lung_models_are_rebuilt(data):
    for name, pattern, step in [
        ("sprsound", "train_wav/*", 60),
        ("kauh", "BP*", 10),
        ("coswara", "*/*/", 20),
    ]:
        for path in sorted((data / name).glob(pattern))[::step]:
            link(data, [path])
    link(data, [data / "sprsound" / "train_json", data / "rrujo"])
    done = shell(
        f"'{ROOT}/docs/recipes/lung-build.sh' slice built", ".", env=TRIAL | {"MODELS": ""}
    )
    assert done.returncode == 0, done.stderr
    for model in (model for model in BUNDLED if model.trained):
        ours, shipped = (breathkit.info(path) for path in (f"built/{model.name}.npz", model.name))
        assert (ours["kinds"], ours["segmentation"]) == (shipped["kinds"], shipped["segmentation"])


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
    link(corpus, [corpus / "combined_data.csv", *sorted(corpus.glob("*/*/counting-fast.*"))[::3]])
    shorter = {
        "SOUNDS": "counting-fast",
        "DOMAINS": "phase",
        "MODELS": "attention",
        "TARGET": "sex",
    }
    assert expected in runs(recipe, "auc", **shorter)


def test_confidence(people):
    link(people, [people / "audio"])
    labels = (people / "labels.csv").read_text().replace(",label,", ",confidence,")
    Path("slice/labels.csv").write_text(labels)
    assert runs("speech-confidence", "uar", UNLABELLED="slice/audio") == {"sdbp", "mfcc", "codes"}

"""Each builder and its scoring, from end to end on a small slice of the corpora."""

import csv
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from sklearn.metrics import accuracy_score, recall_score, roc_auc_score

import breathkit
from breathkit.lung.measures.analysis import events_in
from breathkit.lung.measures.networks import networks_in
from model_building.lung import corpora
from model_building.tables import read_table
from tests.support import ROOT, chest, clip_of, shell

pytestmark = pytest.mark.slow


def link(data, paths):
    for path in paths:
        (place := "slice" / path.relative_to(data)).parent.mkdir(parents=True, exist_ok=True)
        place.exists() or place.symlink_to(path)


def thin(data, name, step):
    """Keep every so many rows of a table, and their audio."""
    header, *lines = (data / name).read_text().splitlines()
    link(data, [(data / name).parent / line.split(",")[0] for line in lines[::step]])
    Path("slice", name).write_text("\n".join([header, *lines[::step]]))


def run(module, *more):
    line = " ".join(
        [f"'{sys.executable}' -m model_building.{module} slice built --scale 0.002", *more]
    )
    done = shell(line, ".", env={"PYTHONPATH": str(ROOT), "SLURM_CPUS_PER_TASK": "1"})
    assert done.returncode == 0, done.stderr


def figures(name):
    with open(f"built/{name}-figures.csv") as stream:
        return {row["figure"]: row for row in csv.DictReader(stream)}


def same_form(name):
    ours, shipped = (breathkit.info(one) for one in (f"built/{name}.npz", name))
    assert (ours["kinds"], ours["segmentation"]) == (shipped["kinds"], shipped["segmentation"])
    assert ours["target label"].keys() == shipped["target label"].keys()


def test_the_lung_models_are_rebuilt_and_scored_on_people_who_were_held_out(data):
    for pattern, step in [
        ("sprsound/train_wav/*", 70),
        ("sprsound-later/test_wav/*", 14),
        ("kauh/BP*", 5),
        ("copd/audio/*", 200),
        ("coswara/*/*/", 20),
    ]:
        link(data, sorted(data.glob(pattern))[::step])
    link(data, [data / name for name in ("sprsound/train_json", "sprsound-later/test_json")])
    link(data, sorted(data.glob("icbhi-whole/1[0-3]*")))
    for name, step in {
        **{"rrujo/rates.csv": 31, "heart/clips.csv": 9, "icbhi-cycles/cycles.csv": 25},
        **{"everyday/clips.csv": 12, "talk/clips.csv": 60},
    }.items():
        thin(data, name, step)
    run("lung.build")
    same_form("lung-sounds")
    run("lung.score", "--only corpora hearts")
    table = breathkit.read("slice/kauh")
    parts = [corpora.person("kauh", subject).part for subject in table.column("subject")]
    for model, unheard in (("without-a", {"a", "dropped"}), ("lung-sounds", {"dropped"})):
        seen = breathkit.predict(f"built/{model}.npz", table, whole=True).column("in_training")
        assert [bool(cell) for cell in seen] == [part not in unheard for part in parts]
    rows = [
        row
        for half in "ab"
        for row in breathkit.predict(
            f"built/without-{half}.npz",
            table.take(k for k, part in enumerate(parts) if part == half),
            by="recording",
        ).rows()
    ]
    truth, said = ([row[title] != "normal" for row in rows] for title in ("truth", "prediction"))
    expected = {
        "accuracy": accuracy_score(truth, said),
        "sensitivity": recall_score(truth, said),
        "auc": roc_auc_score(truth, [-float(row["p_normal"]) for row in rows]),
        "sure_share": sum(row["sure"] == "1" for row in rows) / len(rows),
    }
    found = {name: float(figures("lung")[f"kauh: {name}"]["value"]) for name in expected}
    assert found == pytest.approx(expected, abs=0.002)
    assert not any(row.get("in_training") for row in rows)
    run("lung.auxiliary", "--only models")
    same_form("lung")
    same_form("lung-quality")


def test_kauhs_copies_with_two_labels_are_dropped(data):
    table = breathkit.scan(data / "kauh", quality=True)
    labels = defaultdict(set)
    for row in table.rows():
        labels[row["audio_id"]].add(row["label"])
    twice = {row["subject"] for row in table.rows() if len(labels[row["audio_id"]]) > 1}
    assert twice == {one.subject for one in corpora.people().values() if one.part == "dropped"}


def test_the_cough_counter_is_rebuilt_without_what_scores_it(data):
    for name, step in (
        ("coughs/clips.csv", 20),
        ("everyday/clips.csv", 40),
        ("talk/clips.csv", 12),
    ):
        thin(data, name, step)
    link(data, [data / "coughs/coswara-marks.csv", *sorted(data.glob("coswara/*/*/"))[::12]])
    run("coughs.build")
    same_form("coughs")
    run("coughs.score", "--only quiet night")
    night = {name: float(row["value"]) for name, row in figures("cough").items()}
    assert night["coughs-0.2.0, simulated night: recall"] > 0.6  # so the times fit the sound
    assert night["coughs-0.2.0, simulated night: false_alarms_per_hour"] < 70  # one in this minute
    rows = read_table(Path("built/work/sources.csv"))
    assert {row["part"] for row in rows if row["label"] in ("coswara", "clock-tick")} == {"test"}
    parts = defaultdict(set)
    for row in rows:
        if row["label"] in ("sentences", "reading", "cries", "bout"):
            parts[row["subject"]].add(row["part"])
    assert {len(own) for own in parts.values()} == {1}


def test_the_networks_of_the_lung_measures_are_rebuilt_and_scored(data):
    for pattern, step in [
        ("sprsound/train_wav/*", 25),
        ("sprsound-later/test_wav/*", 40),
        ("kauh/BP*", 3),
        ("copd/audio/*", 500),
    ]:
        link(data, sorted(data.glob(pattern))[::step])
    link(
        data,
        [data / name for name in ("sprsound/train_json", "sprsound-later/test_json", "mic-phases")],
    )
    link(data, sorted(data.glob("icbhi-whole/1[0-4]*")))
    for name, step in {
        "rrujo/rates.csv": 31,
        "heart/clips.csv": 9,
        "icbhi-cycles/cycles.csv": 99,
    }.items():
        thin(data, name, step)
    run("auscultation.score", "--scale 0.1 --only chest_phases mouth_phases")
    found = {name: float(row["value"]) for name, row in figures("auscultation").items()}
    assert found["mic-phases: F1 with the right phase"] > 0.9
    assert (
        sum(value for name, value in found.items() if name.startswith("ICBHI")) > 1.15
    )  # 1 by chance
    ours = networks_in(Path("built/without-a"))
    assert ours != networks_in(Path("built/without-b"))
    assert len(events_in(clip_of(".", chest([1, 3]), 4000), ours).tracks) >= 2

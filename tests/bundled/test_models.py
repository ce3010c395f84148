import io
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

import breathkit
from breathkit.bundled import BUNDLED
from breathkit.bundled.loading import as_model, bundled_model
from breathkit.features.plan import plan
from breathkit.features.speech_frames import STEP
from breathkit.features.time_domain import LEVEL
from breathkit.io import npz
from tests.support import chest, noise, shell, table_of, tone, wav


def test_the_models_are_small():
    assert sum(model.path.stat().st_size for model in BUNDLED if model.trained) < 15_000_000
    assert BUNDLED["coughs"].path.stat().st_size < 3_000_000


def graph_in(path):
    with np.load(path) as archive:
        return archive["onnx"].tobytes() if "onnx" in archive else None


def test_no_graph_is_shipped_twice():
    graphs = [graph_in(path) for path in BUNDLED["lung"].path.parent.glob("*.npz")]
    assert len({*graphs}) == len(graphs)


@pytest.mark.parametrize(
    ("name", "digest"),
    [("lung-sounds", "2b7f2f13260dbfcc"), ("lung-sounds-0.3.0", "b377488bc2fb5acb")],
)
def test_a_model_that_shares_its_graph_is_the_released_one_and_is_saved_whole(name, digest):
    model = bundled_model(name)
    model.save("mine.npz")
    assert graph_in("mine.npz") == model.graph
    assert as_model("mine.npz") == model == as_model(BUNDLED[name].path)
    assert model.digest == digest


@pytest.mark.parametrize("file", ["lung-sounds-0.3.0.npz", "lung-sounds-0.3.0"])
def test_a_file_never_takes_the_graph_of_another(file, cli):
    shutil.copy(BUNDLED["lung-sounds"].path, "lung-sounds.npz")
    shutil.copy(BUNDLED["lung-sounds-0.3.0"].path, file)
    done = cli("predict", file, wav("a.wav"))
    assert done.status == 1
    assert "Give the model's name instead" in done.err


def test_the_builder_writes_the_file_that_leaves_its_graph_out():
    pooling = pytest.importorskip("model_building.lung.pooling")  # it needs torch
    pooling.save_without_graph(bundled_model("lung-sounds-0.3.0"), Path("built.npz"))
    paths = ("built.npz", BUNDLED["lung-sounds-0.3.0"].path)
    built, shipped = (npz.read(io.BytesIO(Path(path).read_bytes()), name="") for path in paths)
    assert built == ({}, shipped[1] | {"breathkit": breathkit.__version__})
    assert not shipped[0]


def test_the_rule_for_pauses_names_the_features_that_its_kind_gives():
    rule, kinds = bundled_model("speech-pauses"), plan("time-domain", {})
    assert (rule.feature_names, rule.kinds) == (kinds.names, kinds.steps)
    assert rule.heads[0].chosen == {"level": LEVEL, "step": STEP}


def test_the_detector_that_stored_models_name_is_the_released_one():
    assert bundled_model("lung").digest == "f189d03d21110382"


def test_the_three_commands_answer_an_unlabelled_recording_without_torch(data):
    (source,) = (data / "icbhi").rglob("104_1b1_Ar_*.wav")
    done = shell(
        f"""cp '{source}' chest.wav &&
            python -X importtime -m breathkit predict lung-sounds chest.wav sounds.csv &&
            breathkit segment --method lung chest.wav breaths.csv &&
            breathkit featurize --kind breathing chest.wav rate.csv""",
        ".",
    )
    assert done.returncode == 0
    assert "onnxruntime" in done.stderr
    assert " torch" not in done.stderr
    for needless in ("evaluation.case", "segmenters", "models.svm", "monitoring.detections"):
        assert f" breathkit.{needless}\n" not in done.stderr
    sounds, breaths = breathkit.read("sounds.csv"), breathkit.read("breaths.csv")
    assert min(len(breaths), len(sounds)) >= 4
    assert {"p_normal", "p_wheeze", "p_crackle", "p_both"} <= sounds.columns.keys()
    assert set(sounds.column("quality")) == {"good"}
    assert 4 <= float(breathkit.read("rate.csv").column("rate_bpm")[0]) <= 75


def test_rows_with_times_are_classified_as_they_are_and_their_truth_renamed(data):
    # These recordings were in training: this checks the wiring, not the skill.
    events = breathkit.segment(
        breathkit.read(data / "sprsound").take(range(0, 1949, 20)), method="annotations"
    )
    table = breathkit.predict("lung-sounds", events)
    assert table.spans() == events.spans()
    assert set(table.column("truth")) <= {"normal", "wheeze", "crackle", "both"}
    assert breathkit.evaluate(table, binary=True).metrics["uar"].value > 0.85


@pytest.mark.slow
def test_the_older_lung_sounds_carries_over_to_a_corpus_it_never_saw(data):
    table = breathkit.predict("lung-sounds-0.2.0", data / "icbhi-whole")
    assert breathkit.evaluate(table, binary=True, by="recording").metrics["auc"].value > 0.7


def test_the_released_columns_keep_their_places():
    path = wav("a.wav", chest([1]), 4000)
    shared = ["audio_id", "target", "prediction", "p_both", "p_crackle", "p_normal", "p_wheeze"]
    shared += ["quality", "in_training"]
    for by, titles in {
        None: ["start", "end", "score", *shared],
        "recording": [*shared, "rows"],
    }.items():
        header = list(breathkit.predict("lung-sounds", path, by=by).stored("-"))
        assert header[: len(titles) + 1] == ["path", *titles]


def test_features_that_were_made_for_the_released_model_are_still_taken():
    path = wav("a.wav", chest([0, 1, 2]), 4000)
    features = breathkit.featurize(path, kind=["lung-frames", "lung"])
    (row,) = breathkit.predict("lung-sounds", features).rows()
    assert (row["prediction"], row["predicted_by"]) == ("wheeze", "lung-sounds-0.2.0")


def test_one_wheeze_in_a_long_recording_is_found_and_decided_the_verdict_of_0_3():
    paths = [wav(f"{k}.wav", chest(own, seconds=200), 4000) for k, own in enumerate([(), [61]])]
    table = table_of(path=paths)
    rows = breathkit.predict("lung-sounds", table, jobs=1)
    found = [row for row in rows.rows() if row["prediction"] != "normal"]
    assert {row["path"] for row in found} == {"1.wav"}
    assert all(121.5 < float(row["start"]) < float(row["end"]) < 124.5 for row in found)
    verdicts = breathkit.predict("lung-sounds-0.3.0", table, by="recording", jobs=1)
    assert verdicts.column("prediction") == ["normal", "wheeze"]
    assert 0 < float(verdicts.column("wheeze_share")[1]) < 0.03
    alone = breathkit.predict("lung-sounds", paths[1], jobs=3)  # on three threads
    assert alone.column("p_normal") == rows.column("p_normal")[-len(alone) :]


def test_coughs_are_counted_alike_at_another_rate_and_in_another_codec(data):
    files = sorted((data / "coswara").glob("*/*/cough-heavy.flac"))[:12]
    sound = np.concatenate([soundfile.read(file, dtype="float32")[0] for file in files])
    wav("wide.wav", soxr.resample(sound, 16000, 44100), 44100)
    wav("narrow.wav", soxr.resample(sound, 16000, 8000), 8000)
    soundfile.write("packed.mp3", sound, 16000)
    counts = [*map(int, breathkit.predict("coughs", ".", by="recording", jobs=1).column("count"))]
    assert 30 < 0.9 * max(counts) <= min(counts)


def test_speech_and_silence_hold_no_cough(data, cli):
    wav("quiet/hiss.wav", noise(20))
    shutil.copy(data / "speech-belt" / "speech.flac", "quiet")
    done = cli("predict coughs quiet none.csv")
    assert (done.status, Path("none.csv").read_text().split(",")[:3]) == (
        0,
        ["path", "start", "end"],
    )
    assert "warning" not in done.err
    assert breathkit.predict("coughs", "quiet", by="recording").column("count") == ["0", "0"]
    assert cli("plot none.csv none.png").status == 0


@pytest.mark.parametrize(
    "samples",
    [noise(10), tone(440, 10), noise(0.5), np.cumsum(noise(10, level=0.001))],
    ids=["noise", "tone", "brief", "rumble"],
)
def test_what_is_no_lung_sound_gets_a_warning(samples, caplog):
    table = breathkit.predict("lung-sounds", wav("a.wav", samples))
    assert set(table.column("quality")) == {"other"}
    assert "1 recording unlike any lung sound" in caplog.text


def test_unseen_speech_gets_a_warning(data):
    table = breathkit.predict("lung-sounds", data / "speech-belt" / "speech.flac", by="recording")
    assert table.column("quality") == ["other"]


def test_poor_recordings_get_a_warning(data, caplog):
    poor = breathkit.read(data / "sprsound", where=["label=Poor Quality"]).take(range(0, 175, 10))
    assert (
        breathkit.predict("lung-sounds", poor, by="recording").column("quality").count("poor") >= 6
    )
    assert "of poor quality" in caplog.text


def test_a_misspelt_name_suggests_the_model(cli):
    assert "Did you mean lung-sounds?" in cli("predict lung-sound", wav("a.wav")).err

"""The files in tests/formats stand for what users have stored. Add to them; never remake them."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import onnx
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.importing.source import as_features, load
from breathkit.io.archives import features, model
from breathkit.models.out_of_distribution import excess
from breathkit.table import history
from tests.support import ROOT, bursts, noise, table_of, tone, wav

FORMATS = ROOT / "tests" / "formats"


def test_each_current_version_has_its_file():
    names = {path.name for path in FORMATS.iterdir()}
    assert f"table-v{history.TABLE_VERSION}.csv" in names
    assert f"features-v{features.FORMAT_VERSION}.npz" in names
    assert f"model-v{model.FORMAT_VERSION}.npz" in names


def test_a_version_1_table_opens():
    table = breathkit.read(FORMATS / "table-v1.csv")
    assert table.column("subject") == ["001", "002", "003", "004"]
    assert table.steps("segment")[0].settings == {"length": 1.0, "hop": None, "partial": False}


@pytest.mark.parametrize("name", ["features-v1.npz", "features-v1.csv"])
def test_version_1_features_and_model_give_the_stored_predictions(name):
    stored = breathkit.read(FORMATS / "predictions-v1.csv")
    table = breathkit.predict(FORMATS / "model-v1.npz", FORMATS / name)
    assert table.column("truth") == table.column("prediction") == stored.column("prediction")
    ours, theirs = (np.array(one.column("p_tone"), dtype=float) for one in (table, stored))
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_a_version_1_model_predicts_from_audio():
    path = wav("a.wav", np.append(noise(), noise() + tone(500)))
    assert breathkit.predict(FORMATS / "model-v1.npz", path).column("prediction") == [
        "noise",
        "tone",
    ]


def test_a_version_2_model_keeps_its_channel():
    path = wav(
        "a.wav", np.c_[np.append(tone(500), noise()), np.append(noise(), noise() + tone(500))]
    )
    assert breathkit.predict(FORMATS / "model-v2.npz", path).column("prediction") == [
        "noise",
        "tone",
    ]


def test_a_version_3_model_keeps_marking_the_same_rows():
    rows = np.float32([[1, 0, 0], [1, 3, 0], [1, 9, 0]])
    model = load(FORMATS / "model-v3-familiar.npz")
    assert excess(model.familiar, rows) == pytest.approx([-3.9047, 0.1457, 2.4015], abs=1e-4)
    features = breathkit.Features(rows, model.feature_names, table_of(row=range(3)))
    assert breathkit.predict(model, features).column("sure") == ["1", "0", "0"]


@pytest.mark.parametrize("name", ["features-v2.npz", "features-v2.csv"])
def test_version_2_features_keep_their_blanks_and_a_version_4_model_its_answers(name):
    stored = breathkit.read(FORMATS / "predictions-v4.csv")
    table = breathkit.predict(FORMATS / "model-v4.npz", FORMATS / name)
    assert np.isnan(as_features(FORMATS / name).X).sum() == 3
    assert (table.column("prediction"), table.column("sure")) == (
        stored.column("prediction"),
        stored.column("sure"),
    )
    ours, theirs = (np.array(one.column("p_c0"), dtype=float) for one in (table, stored))
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_version_1_sequences_open():
    stored = breathkit.read(FORMATS / "sequences-v1.npz")
    assert [one.shape for one in stored.sequences()] == [(3, 2)] * 4


@pytest.mark.parametrize("name", ["features-v1.npz", "model-v1.npz"])
def test_a_newer_version_is_refused(name):
    arrays = dict(np.load(FORMATS / name))
    arrays["meta"] = json.dumps(json.loads(str(arrays["meta"])) | {"format_version": 99})
    np.savez("newer.npz", **arrays)
    with pytest.raises(BreathkitError, match="Upgrade breathkit"):
        breathkit.info("newer.npz")


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"X": np.array([[{}]])}, "pickled"),
        ({"Y": np.ones((2, 2))}, "no array 'X'"),
        ({"X": np.array([[1], [np.nan]])}, "NaN or infinity, first at index 1"),
        ({"X": np.ones((2, 2)), "subject": np.arange(3)}, "3 values for 2 rows"),
        ({"X": np.ones((2, 2)), "offsets": np.array([0, 5])}, "offsets must rise"),
    ],
)
def test_a_wrong_archive_names_the_cause(arrays, message):
    np.savez("theirs.npz", **arrays)
    with pytest.raises(BreathkitError, match=message):
        breathkit.read("theirs.npz")


def test_a_truncated_archive_is_refused():
    Path("cut.npz").write_bytes((FORMATS / "features-v1.npz").read_bytes()[:700])
    with pytest.raises(BreathkitError, match="damaged or incomplete"):
        breathkit.read("cut.npz")


def test_a_pickle_is_refused_unopened():
    Path("model.npz").write_bytes(pickle.dumps(print))
    with pytest.raises(BreathkitError, match="is a Python pickle"):
        breathkit.info("model.npz")


def test_an_inflated_archive_is_refused():
    np.savez_compressed("big.npz", X=np.zeros((70_000, 1000), np.float32))
    with pytest.raises(BreathkitError, match="would inflate"):
        breathkit.read("big.npz")


def test_an_array_that_claims_more_than_it_holds_is_refused():
    with zipfile.ZipFile("liar.npz", "w") as archive, archive.open("X.npy", "w") as member:
        header = {"descr": "<f4", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(BreathkitError, match="claims the shape"):
        breathkit.read("liar.npz")


def test_a_graph_that_points_at_a_file_is_refused():
    arrays = dict(np.load(FORMATS / "model-v1.npz"))
    graph = onnx.load_from_string(arrays["onnx"].tobytes())
    onnx.external_data_helper.set_external_data(graph.graph.initializer[0], "weights.bin")
    np.savez("theirs.npz", **arrays | {"onnx": np.frombuffer(graph.SerializeToString(), np.uint8)})
    with pytest.raises(BreathkitError, match="points at outside files"):
        breathkit.predict("theirs.npz", FORMATS / "features-v1.npz")


def test_a_graph_with_a_loop_is_refused():
    arrays = dict(np.load(FORMATS / "model-v1.npz"))
    graph = onnx.load_from_string(arrays["onnx"].tobytes())
    inner = onnx.helper.make_graph([onnx.helper.make_node("Loop", ["", ""], ["x"])], "in", [], [])
    graph.graph.node.append(onnx.helper.make_node("If", ["c"], ["y"], then_branch=inner))
    np.savez("theirs.npz", **arrays | {"onnx": np.frombuffer(graph.SerializeToString(), np.uint8)})
    with pytest.raises(BreathkitError, match="with a loop"):
        breathkit.predict("theirs.npz", FORMATS / "features-v1.npz")


def test_a_version_1_encoder_and_a_model_that_carries_the_rule_give_their_stored_answers():
    path = wav("a.wav", bursts([(0.3, 1)], 1.5))
    for name, title in (("encoder", "prediction"), ("decoder", "p_b")):
        ours = breathkit.predict(FORMATS / f"{name}-v1.npz", path).column(title)
        stored = breathkit.read(FORMATS / f"{name}-predictions-v1.csv").column(title)
        np.testing.assert_allclose(*np.array([ours, stored], dtype=float), atol=1e-3)


def test_version_1_shards_merge():
    table = breathkit.merge(sorted(FORMATS.glob("shard*-v1.csv"), reverse=True))
    assert table.column("label") == ["a", "a", "b", "b"]


def test_a_version_1_report_opens():
    assert breathkit.info(FORMATS / "report-v1.json")["uar"]["value"] == 1

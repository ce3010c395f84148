"""Every network, with torch's deprecated exporter gone. ``train`` checks each graph's answers."""

import pytest

import breathkit
from breathkit.models import MODELS
from tests.support import cohort

pytestmark = pytest.mark.slow

OF_AUDIO = {
    "lungnet": ["lung-frames", "lung"],
    "lung-tagger": ["lung-detail"],
    "crnn": ["logmel"],
    "spotter": ["cough-frames"],
    "sbreathnet": ["time-domain", "source-filter"],
    "bilstm": ["time-domain"],
    "autoencoder": ["raw-frames"],
}


@pytest.mark.parametrize("name", [one.name for one in MODELS if "torch" in one.needs])
def test_the_supported_exporter_serves(name, people, monkeypatch):
    from breathkit.models.networks import exporting

    monkeypatch.setattr(exporting, "_traced", None)
    rows, goal = breathkit.read(people / "labels.csv").take(range(6)), {"target": "label"}
    if name in ("crnn", "spotter"):
        goal = {"events": breathkit.segment(rows, jobs=1).without("label")}
    elif name in ("sbreathnet", "bilstm", "autoencoder"):
        breathkit.write_speakers(rows := "speakers", people=3, seconds=6)
        goal = {} if name == "autoencoder" else {"target": "upper_belt"}
    kinds = OF_AUDIO.get(name)
    features = breathkit.featurize(rows, kind=kinds, jobs=1) if kinds else cohort(8, frames=9)
    settings = {"epochs": 1, "batch": 2}
    model = breathkit.train(features, model=name, settings=settings, jobs=1, **goal)
    assert b"node_" in model.graph  # as only that exporter names its operators
    if name in ("spotter", "lung-tagger"):
        model.save("first.npz")
        again = settings | {"start": "first.npz"}
        assert breathkit.train(features, model=name, settings=again, jobs=1, **goal).graph

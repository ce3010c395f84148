"""The cough counter: running speech, its named points, and adapting it."""

import numpy as np
import pytest
import soundfile

import breathkit
from breathkit import BreathkitError
from breathkit.bundled.loading import bundled_model
from breathkit.bundled.runtime import run_graph
from breathkit.features.cough_frames import STEP, cough_frames
from breathkit.segmenters.tracking import MARGIN
from model_building.coughs.sources import TALK_SHARES, part_of
from model_building.sound import lay, load
from tests.support import noise, table_of, wav


@pytest.fixture(scope="module")
def coughing(data):
    """Recordings of Coswara, whose coughs it never heard."""
    return table_of(path=sorted((data / "coswara").glob("*/*/cough-heavy.flac"))[:12])


def total(model, source, **options):
    counts = breathkit.predict(model, source, by="recording", jobs=1, **options)
    return sum(map(int, counts.column("count")))


@pytest.mark.slow
def test_unheard_children_talk_and_cry_with_far_fewer_false_coughs_than_before(data):
    talk = breathkit.read(data / "talk/clips.csv", where=["source!=librispeech"])
    parts = [part_of(subject, TALK_SHARES) for subject in talk.column("subject")]
    talk = talk.take(np.flatnonzero(np.array(parts) == "test")[::2])
    assert 4 * total("coughs", talk) < total("coughs-0.2.0", talk)


def test_a_stricter_point_finds_fewer(coughing, cli):
    for k, path in enumerate(coughing.column("path")[:8]):  # in noise, so that some are doubtful
        if len(sound := soundfile.read(path, dtype="float32")[0]):
            wav(f"in/{k}.wav", sound + noise(len(sound) / 16000, 16000, k, 2 * sound.std()), 16000)
    counts = [total("coughs", "in", point=name) for name in ("sensitive", "balanced", "strict")]
    assert counts[0] > counts[1] == total("coughs", "in") > counts[2] > 0
    assert cli("predict --point strict coughs in strict.csv").status == 0
    cut = breathkit.segment("in", model="coughs", settings={"point": "strict"}, jobs=1)
    assert cut.spans() == breathkit.read("strict.csv").spans()
    assert set(breathkit.read("strict.csv").column("predicted_by")) == {"coughs-0.3.0"}


def test_the_curve_is_shipped(cli):
    curve = breathkit.info("coughs")["curve"]
    assert [row["point"] for row in curve if row["point"]] == ["sensitive", "balanced", "strict"]
    for title in ("found", "false_an_hour"):
        values = [row[title] for row in curve]
        assert values == sorted(values, reverse=True) != sorted(values)
    assert "false an hour" in cli("info coughs").out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("predict --point stric coughs", "Did you mean strict?"),
        ("predict --point strict coughs-0.2.0", "--set threshold=X"),
        ("predict --point strict lung-sounds", "no named points"),
        ("segment --model coughs --set point=strict --set threshold=0.5", "not both"),
    ],
)
def test_a_point_that_is_not_there_is_refused(line, words, cli):
    done = cli(line, wav("a.wav"))
    assert done.status == 2
    assert words in done.err


def test_where_a_recording_is_cut_changes_no_answer(coughing):
    frames = cough_frames(np.resize(load(coughing.column("path")[0], 8000), 40 * 8000))
    graph, margin = bundled_model("coughs").graph, round(MARGIN / STEP / 4)
    whole, late = (run_graph(graph, [frames[None, k:]])[0][0] for k in (0, 400))
    assert whole[:, 2].max() > 0.5
    np.testing.assert_allclose(whole[100 + margin :, 2], late[margin:, 2], atol=1e-4)


@pytest.fixture
def room(data):
    """Two recordings with the same sneezes, which pass for coughs, and two people's coughs."""
    clips = breathkit.read(data / "everyday/clips.csv", where=["label=person-sneeze"])
    found = breathkit.predict("coughs-0.2.0", clips, jobs=1).column("path")
    found = breathkit.predict(
        "coughs", table_of(path=dict.fromkeys(found)), point="sensitive", jobs=1
    )
    sneeze = max(found.rows(), key=lambda row: float(row["score"]))
    sneeze = load(sneeze["path"], 8000)[max(int((float(sneeze["start"]) - 1) * 8000), 0) :][:20_000]
    marks = breathkit.read(data / "coughs/coswara-marks.csv")
    people, rows = list(dict.fromkeys(marks.column("path")))[:2], []
    for number, path in enumerate(people):
        sound = noise(30, seed=number, level=0.01)
        for first in range(0, 20 * 8000, 4 * 8000 + 37):
            lay(sound, sneeze, first)
        lay(sound, load(path, 8000)[: 9 * 8000], 21 * 8000)
        name = wav(f"{number}.wav", 0.02 * sound)
        own = [
            span for span, at in zip(marks.spans(), marks.column("path"), strict=True) if at == path
        ]
        rows += [(name, 21 + a, 21 + b, "") for a, b in own if b < 9]
        rows.append((name, 1, 1.4, "sneeze"))
    path, start, end, label = zip(*rows, strict=True)
    return table_of(path=path, start=start, end=end, label=label)


def test_adapting_unlearns_a_rooms_false_alarm_and_keeps_the_coughs(room, caplog):
    reviewed = breathkit.read(room, where=["path=0.wav"])
    frames = breathkit.featurize("0.wav", kind="cough-frames")
    settings = {"start": "coughs", "epochs": 6, "batch": 8, "threshold": 0.3}
    breathkit.train(frames, model="spotter", events=reviewed, settings=settings).save("mine.npz")
    assert "used as background: sneeze" in caplog.text

    def counts(model):
        found = breathkit.segment("1.wav", model=model, settings={"threshold": 0.3})
        assert "bout" in found
        return [sum((start > 21) == late for start, _ in found.spans()) for late in (False, True)]

    (false_before, true_before), (false, true) = counts("coughs"), counts("mine.npz")
    assert false == 0 < false_before
    assert true >= true_before - 1 > 0
    assert "curve" not in breathkit.info("mine.npz")


@pytest.mark.parametrize(
    ("start", "kind", "label", "words"),
    [
        ("coughs", "logmel", "cough", "--kind cough-frames"),
        ("lung", "cough-frames", "cough", "start must be a spotter"),
        ("coughs", "cough-frames", "Husten", "--set event=LABEL"),
    ],
)
def test_what_cannot_be_adapted_is_refused(start, kind, label, words):
    frames = breathkit.featurize(wav("a.wav", noise(3)), kind=kind)
    events = table_of(path=["a.wav"], start=[1], end=[1.4], label=[label])
    with pytest.raises(BreathkitError, match=words):
        breathkit.train(frames, model="spotter", events=events, settings={"start": start})

import numpy as np
import pytest

import breathkit
from breathkit.bundled import BUNDLED
from tests.support import noise, shell, tone, wav


def test_the_models_are_under_10_mb_together():
    assert sum(model.path.stat().st_size for model in BUNDLED if model.trained) < 10_000_000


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
    sounds, breaths = breathkit.read("sounds.csv"), breathkit.read("breaths.csv")
    assert len(breaths) >= 4
    assert sounds.spans() == breaths.spans()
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


def test_lung_sounds_carries_over_to_a_corpus_it_never_saw(data):
    table = breathkit.predict("lung-sounds", data / "icbhi-cycles" / "cycles.csv", whole=True)
    assert breathkit.evaluate(table, binary=True).metrics["uar"].value >= 0.6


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

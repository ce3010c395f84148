import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import breathkit
from breathkit import BreathkitError
from tests.support import noise, table_of, wav


@pytest.fixture
def mixed():
    wav("in/a.wav"), wav("in/zero.wav", np.zeros(800)), wav("in/bare.wav", np.zeros(0))
    Path("in/text.wav").write_text("not audio")
    Path("in/._a.wav").write_bytes(b"\0\5\26\7")
    return "in"


def test_unusable_files_are_skipped_by_name_and_listed_in_the_metadata(mixed, caplog):
    breathkit.featurize(mixed, kind="mfcc-stats").save("out.npz")
    stored = np.load("out.npz")
    assert (stored["X"].shape, stored["X"].dtype) == ((1, 52), np.float32)
    skipped = {
        Path(s["path"]).name: s["reason"] for s in json.loads(str(stored["meta"]))["skipped"]
    }
    assert skipped.keys() == {"zero.wav", "bare.wav", "text.wav"}
    assert "skipped in/zero.wav: every sample is zero" in caplog.text


def test_strict_makes_a_skip_a_failure(mixed):
    with pytest.raises(BreathkitError, match=r"bare\.wav"):
        breathkit.featurize(mixed, kind="ssd", strict=True)


def test_no_usable_input_is_a_failure(mixed):
    Path("in/a.wav").unlink()
    with pytest.raises(BreathkitError, match="nothing usable"):
        breathkit.featurize(mixed, kind="ssd")


def test_a_recording_is_decoded_once_and_interleaved_rows_keep_their_order(monkeypatch):
    paths = [wav("a.wav", noise(2, seed=1)), wav("b.wav", noise(2, seed=2))] * 2
    table = table_of(path=paths, start=[0, 0, 1, 1], end=[1, 1, 2, 2])
    alone = [breathkit.featurize(table.take([row]), kind="ssd").X[0] for row in range(4)]
    reads, read = [], soundfile.SoundFile.read
    monkeypatch.setattr(
        soundfile.SoundFile, "read", lambda *a, **k: reads.append(1) or read(*a, **k)
    )
    np.testing.assert_array_equal(breathkit.featurize(table, kind="ssd", jobs=1).X, alone)
    assert len(reads) == 2


def test_any_number_of_jobs_gives_the_same_bytes(people):
    for jobs in (1, 2):
        breathkit.featurize(people, kind=["lung", "mfcc"], jobs=jobs).save(f"{jobs}.npz")
    assert Path("1.npz").read_bytes() == Path("2.npz").read_bytes()


def test_kinds_stand_side_by_side_and_a_setting_can_name_its_kind():
    settings = {"coefficients": 5, "ssd.coefficients": 3}
    both = breathkit.featurize(wav("a.wav"), kind=["mfcc", "ssd"], settings=settings)
    ssd = breathkit.featurize("a.wav", kind="ssd", settings={"coefficients": 3})
    assert (both.X.shape, both.offsets.tolist()) == ((101, 8), [0, 101])
    np.testing.assert_allclose(both.X[:, 5:], np.repeat(ssd.X, 101, axis=0), rtol=1e-5)


@pytest.mark.parametrize(("rate", "warned"), [(4000, True), (8000, False)])
def test_a_narrow_band_is_warned_of(rate, warned, caplog):
    breathkit.featurize(wav("a.wav", rate=rate), kind="ssd")
    assert ("above the band of 1 recording" in caplog.text) == warned


def test_nan_samples_and_impossible_segments_never_reach_the_output(caplog):
    samples = noise()
    samples[5] = np.nan
    table = table_of(path=[wav("a.wav", samples)] * 4, start=[0, 0.5, 3, 0.6], end=[1, 9, 4, 0.2])
    features = breathkit.featurize(table, kind="lung")
    assert np.isfinite(features.X).all()
    assert features.table.spans() == [(0, 1), (0.5, 1)]
    for words in (
        "NaN or infinite samples",
        "was cut at the end",
        "past the end",
        "but ends at 0.2",
    ):
        assert words in caplog.text

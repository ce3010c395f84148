import os

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.features import wheeze_mfcc, with_librosa
from tests.support import chest, noise, table_of, tone, wav


def described(kind, samples, rate=8000, **settings):
    features = breathkit.featurize((samples, rate), kind=kind, settings=settings)
    return dict(zip(features.feature_names, features.X[0], strict=True))


def test_spectral_tells_a_tone_from_noise():
    pure, rough = (
        described("spectral", sound, 16000) for sound in (tone(1000, 2, 16000), noise(2, 16000))
    )
    assert pure["centroid_mean"] == pytest.approx(1000, rel=0.05)
    assert pure["zero_crossings_mean"] == pytest.approx(2 * 1000 / 16000, rel=0.05)
    assert rough["rolloff_mean"] == pytest.approx(0.85 * 8000, rel=0.03)
    assert pure["flatness_mean"] < 0.01 < 0.5 < rough["flatness_mean"]
    assert np.isfinite([*described("spectral", noise(0.002)).values()]).all()


def test_voice_finds_the_pitch_and_the_voiced_share():
    found = described("voice", np.append(tone(200) + tone(400), noise(level=0.01)))
    assert found["pitch_median"] == pytest.approx(200, rel=0.02)
    assert found["voiced_share"] == pytest.approx(0.5, abs=0.1)
    assert described("voice", noise(0.002))["pitch_median"] == 0


def test_with_nowhere_to_write_numba_gets_a_folder_that_nobody_else_can_write_to(
    monkeypatch, tmp_path
):
    monkeypatch.setattr(with_librosa.tempfile, "tempdir", str(tmp_path))
    own = with_librosa._private_folder()
    assert (os.stat(own).st_mode & 0o777, with_librosa._private_folder()) == (0o700, own)
    os.chmod(own, 0o777)
    assert with_librosa._private_folder() != own


def test_egemaps_is_opensmiles():
    pytest.importorskip("opensmile")
    found = described("egemaps", tone(220, 1, 16000) + tone(440, 1, 16000), 16000)
    assert len(found) == 88
    assert found["F0semitoneFrom27.5Hz_sma3nz_amean"] == pytest.approx(36, abs=0.2)
    with pytest.raises(BreathkitError, match="too short"):
        described("egemaps", noise(0.01))


@pytest.mark.parametrize("pitch", [188, 438, 688])
def test_peaks_against_the_median_mark_a_tone_and_not_the_slope(pitch):
    hertz = np.fft.rfftfreq(40000, 1 / 4000)
    slope = 1 / (1 + (hertz / 60) ** 3)
    sloped = np.fft.irfft(np.fft.rfft(noise(10, 4000, level=1)) * slope).astype(np.float32)
    # In a Hann window of 256, a tone of this height stands 15 dB above the noise in its bin.
    height = 10 ** (15 / 20) * np.sqrt(6 / 256) * np.interp(pitch, hertz, slope)
    settings, own = wheeze_mfcc.Settings(baseline="median"), round(pitch * 256 / 4000)
    with_tone, without = (
        wheeze_mfcc.peaks(sloped + tone(pitch, 10, 4000, h), settings) > 0 for h in (height, 0)
    )
    assert with_tone[:, own].mean() > 0.6
    assert without[:, own].mean() < 0.05
    assert not without[:, :6].any()


def test_wheeze_peaks_counts_tones_that_last_but_not_a_hum():
    wheezy, plain = (described("wheeze-peaks", chest(own), 4000) for own in ([1, 3], ()))
    assert 0.08 < wheezy["tone_share"] < 0.26
    assert 230 < wheezy["tone_pitch"] < 470
    humming = described("wheeze-peaks", chest() + tone(700, 10, 4000, 0.01), 4000)
    assert max(plain["tone_share"], humming["tone_share"]) < 0.01


def test_features_with_a_later_setting_are_not_taken_for_those_without():
    rows = table_of(path=[wav(f"{k}.wav", chest([k]), 4000) for k in range(4)], label="abab")
    old, new = (
        breathkit.featurize(rows, kind="wheeze-mfcc", settings=s, jobs=1)
        for s in ({}, {"baseline": "median"})
    )
    assert "baseline" not in old.kinds[0].settings
    for trained, given in ((old, new), (new, old)):
        with pytest.raises(BreathkitError, match="baseline="):
            breathkit.predict(breathkit.train(trained, model="logistic", target="label"), given)

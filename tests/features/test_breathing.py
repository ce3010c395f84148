import numpy as np
import pytest
import scipy.signal

import breathkit
from tests.benchmarks.breathing_rate import measure
from tests.support import noise, wav


def breaths(periods, rate=4000):
    """Inhale and exhale of equal length and level, which differ only in colour, over heartbeats."""
    parts = []
    for seed, period in enumerate(np.repeat(periods, 2)):
        band = (150, 500) if seed % 2 else (300, 900)
        sos = scipy.signal.butter(2, band, "bandpass", fs=rate, output="sos")
        sound = scipy.signal.sosfilt(sos, noise(period / 2, rate, seed))
        parts.append(0.1 * sound / sound.std() * np.hanning(len(sound)))
    samples = np.concatenate(parts)
    time = np.arange(len(samples)) / rate
    heart = 0.3 * np.sin(2 * np.pi * 70 * time) * (time % 0.87 < 0.06)
    return samples + heart + noise(len(samples) / rate, rate, 999, 0.005)


def measured(samples):
    features = breathkit.featurize(wav("a.wav", samples, 4000), kind="breathing")
    return dict(zip(features.feature_names, features.X[0], strict=True))


@pytest.mark.parametrize("rate", [5, 9, 17, 33, 60])
def test_inhale_and_exhale_are_one_breath(rate):
    values = measured(breaths([60 / rate] * rate))
    assert values["rate_bpm"] == pytest.approx(rate, rel=0.02)
    assert values["rate_confidence"] > 0.8
    assert values["regularity"] > 0.8


def test_uneven_breaths_are_less_regular():
    values = measured(breaths(np.random.default_rng(0).uniform(3.2, 4.8, 15)))
    assert values["rate_bpm"] == pytest.approx(15, abs=1.5)
    assert values["regularity"] < 0.7


def test_a_long_clip_gets_its_commonest_rate():
    assert measured(breaths([3] * 20 + [5] * 24))["rate_bpm"] == pytest.approx(12, abs=0.3)


@pytest.mark.parametrize(
    "samples", [noise(10, 4000), noise(60, 4000), breaths([4]), breaths([2] * 2)], ids=range(4)
)
def test_noise_and_short_clips_get_a_low_confidence(samples):
    assert measured(samples)["rate_confidence"] < 0.2


@pytest.mark.parametrize("speed", [1, 1.5])
def test_real_paced_breathing(data, tmp_path, speed):
    errors, _ = measure(tmp_path, speed=speed)
    assert np.mean(np.abs(errors) <= 1) >= 0.9


@pytest.mark.parametrize("pause", [slice(15, 60), slice(0, 30), slice(21, 39)])
def test_a_pause_is_reported_and_its_cycles_are_not_counted(pause, caplog):
    samples, seconds = breaths([3] * 20), pause.stop - pause.start
    samples[4000 * pause.start : 4000 * pause.stop] = noise(seconds, 4000, 7, 0.005)
    path = wav("a.wav", samples, 4000)
    rate, _, _, _, cycles, *paused = breathkit.featurize(
        path, kind="breathing", settings={"pauses": True}
    ).X[0]
    assert (rate, cycles) == pytest.approx((20, 20 - seconds / 3), abs=0.6)
    assert paused == pytest.approx([seconds] * 2, abs=2)
    assert "no breathing shows from" in caplog.text


@pytest.mark.parametrize(
    ("rate", "setting"), [(80, "max_rate=96"), (110, "max_rate=13"), (3, "min_rate=2")]
)
def test_a_rate_outside_the_limits_is_distrusted_with_a_hint(rate, setting, caplog):
    assert measured(breaths([60 / rate] * max(rate // 2, 4)))["rate_confidence"] < 0.3
    assert setting in caplog.text


@pytest.mark.parametrize(("rate", "sample_rate"), [(24, 10), (8, 50), (45, 2000)])
def test_a_belt_gives_its_own_rate(rate, sample_rate, caplog):
    time = np.arange(60 * sample_rate) / sample_rate
    belt = 0.3 + 0.2 * np.sin(2 * np.pi * rate / 60 * time) + noise(60, sample_rate, level=0.01)
    values = breathkit.featurize(wav("a.wav", belt, sample_rate), kind="breathing").X[0]
    assert values[:2] == pytest.approx([rate, 1], rel=0.03)
    assert "repeats" not in caplog.text


def test_real_paced_breathing_has_no_pause(data):
    features = breathkit.featurize(
        data / "rrujo/rates.csv", kind="breathing", settings={"pauses": True}, jobs=1
    )
    assert (features.X[:, -1] > 0).sum() <= 1

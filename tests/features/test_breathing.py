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
